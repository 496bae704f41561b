import { fail, type SourceLine } from '../diagnostics.js';
import { limits } from '../limits.js';
import type { Token } from './lexer.js';

export class TokenStream {
  /** P4's grammar needs to know which names are types, to tell a cast from parentheses. */
  readonly typeNames = new Set<string>();
  private position = 0;
  private depth = 0;

  /** The last token must be of kind `end`. */
  constructor(private readonly tokens: readonly Token[]) {}

  get at(): SourceLine {
    return this.peek().at;
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind === 'end') fail(token.at, 'the program ends too early');
    this.position++;
    return token;
  }

  is(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text;
  }

  accept(text: string): boolean {
    if (!this.is(text)) return false;
    this.position++;
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.unexpected(`'${text}'`);
  }

  name(): string {
    return this.peek().kind === 'word' ? this.next().text : this.unexpected('a name');
  }

  unexpected(wanted: string): never {
    const { kind, text, at } = this.peek();
    const found = kind === 'end' ? 'the end of the program' : `'${text.slice(0, 40)}'`;
    return fail(at, `expected ${wanted} but found ${found}`);
  }

  between<T>(open: string, close: string, parse: () => T): T {
    this.expect(open);
    const result = parse();
    this.expect(close);
    return result;
  }

  /** Items separated by commas. */
  list<T>(open: string, close: string, item: () => T): T[] {
    const items: T[] = [];
    this.expect(open);
    while (!this.accept(close)) {
      items.push(item());
      if (!this.is(close) && !this.accept(',')) this.unexpected(`',' or '${close}'`);
    }
    return items;
  }

  /** Items between braces. */
  braced<T>(item: () => T): T[] {
    const items: T[] = [];
    this.expect('{');
    while (!this.accept('}')) items.push(item());
    return items;
  }

  nested<T>(parse: () => T): T {
    if (++this.depth > limits.nesting) fail(this.at, `this nests deeper than ${limits.nesting}`);
    const result = parse();
    this.depth--;
    return result;
  }
}
