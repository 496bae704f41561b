import { fail, type SourceLine } from '../diagnostics.js';
import { limits } from '../limits.js';
import type { Program } from '../program.js';

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'symbol' | 'end';
  readonly text: string;
  readonly at: SourceLine;
  /** No space precedes it. `>>` is two tokens, since it may close two type argument lists. */
  readonly joined: boolean;
}

const tokenPattern =
  /(\s*)(?:([A-Za-z_]\w*)|(\d\w*)|("(?:[^"\\]|\\.)*")|(\{#\}|&&&|\.\.\.?|\|[+-]\|=?|<<=?|&&|\|\||\+\+|[-+*/%&|^<>=!]=|[-+*/%&|^<>=!~?:;,.@(){}[\]])|(\S))/y;

export function tokenize(program: Program): Token[] {
  const tokens: Token[] = [];
  let at: SourceLine = { file: program.files[0] ?? '', line: 1 };
  for (const [file, line, source] of program.lines) {
    at = { file: program.files[file] ?? '', line };
    tokenPattern.lastIndex = 0;
    for (let match = tokenPattern.exec(source); match; match = tokenPattern.exec(source)) {
      const [, space, word, number, string, symbol, stray] = match;
      if (stray === '"') fail(at, 'this string has no closing quote');
      if (stray) fail(at, `unexpected character ${JSON.stringify(stray)}`);
      if (tokens.length === limits.tokens)
        fail(at, `the program has more than ${limits.tokens} tokens`);
      const kind = word ? 'word' : number ? 'number' : string ? 'string' : 'symbol';
      const text = word ?? number ?? string ?? symbol ?? '';
      tokens.push({ kind, text, at, joined: !space && match.index > 0 });
    }
  }
  tokens.push({ kind: 'end', text: '', at, joined: false });
  return tokens;
}
