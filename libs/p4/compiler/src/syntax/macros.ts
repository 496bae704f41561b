import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import { limits } from '../limits.js';

interface Macro {
  readonly parameters: readonly string[] | undefined;
  readonly body: readonly string[];
}

/** A macro call whose closing parenthesis is not on the lines seen so far. */
export class UnfinishedCall extends Error {}

const piecePattern = /"(?:[^"\\]|\\.)*"?|\w+|\s+|##|[^]/g;
const split = (text: string): string[] => text.match(piecePattern) ?? [];
const isSpace = (piece: string | undefined): boolean => piece?.trim() === '';

/** The C preprocessor's #define, with arguments, # and ##. */
export class Macros {
  private readonly macros = new Map<string, Macro>();
  private work = 0;

  /** Takes what follows `#define`. */
  define(definition: string, at: SourceLine): void {
    const [, name, list, body = ''] =
      /^([A-Za-z_]\w*)(?:\(([^)]*)\))?(.*)$/s.exec(definition) ?? [];
    if (!name) fail(at, '#define needs a name');
    if (list?.includes('...')) unsupported(at, 'a macro with a variable number of arguments');
    const parameters = list?.split(',').map((parameter) => parameter.trim());
    if (parameters && parameters.length > limits.parameters) {
      fail(at, `a macro has at most ${limits.parameters} parameters`);
    }
    const pieces = split(body.trim());
    this.macros.set(name, {
      parameters: parameters?.filter(Boolean),
      body: pieces.filter(
        (piece, index) =>
          !isSpace(piece) || !(pieces[index - 1]?.startsWith('#') || pieces[index + 1] === '##'),
      ),
    });
  }

  undefine(name: string): void {
    this.macros.delete(name);
  }

  has(name: string): boolean {
    return this.macros.has(name);
  }

  expand(text: string, at: SourceLine, active: readonly string[] = [], depth = 0): string {
    if (depth > limits.nesting) fail(at, `macros nest deeper than ${limits.nesting}`);
    this.charge(text.length + 1, at);
    const pieces = split(text);
    let result = '';
    for (let index = 0; index < pieces.length; index++) {
      const name = pieces[index] ?? '';
      const macro = active.includes(name) ? undefined : this.macros.get(name);
      const open = isSpace(pieces[index + 1]) ? index + 2 : index + 1;
      if (!macro || (macro.parameters && pieces[open] !== '(')) {
        result += name;
        continue;
      }
      let values: string[] = [];
      if (macro.parameters) {
        [values, index] = readArguments(pieces, open);
        const expected = macro.parameters.length;
        if (values.length !== expected && (expected > 0 || values.join() !== '')) {
          fail(at, `macro ${name} takes ${expected} arguments, not ${values.length}`);
        }
      }
      const body = this.substitute(macro, values, at, (value) =>
        this.expand(value, at, active, depth + 1),
      );
      result += this.expand(body, at, [...active, name], depth + 1);
    }
    return result;
  }

  private substitute(
    { body, parameters }: Macro,
    values: readonly string[],
    at: SourceLine,
    expand: (value: string) => string,
  ): string {
    const pieces = body.map((piece, index) => {
      const value = values[parameters?.indexOf(piece) ?? -1];
      const next = body[index + 1] ?? '';
      this.charge(value?.length ?? 1, at);
      if (piece === '##' || (piece === '#' && parameters?.includes(next))) return '';
      if (value === undefined) return piece;
      if (body[index - 1] === '#') return JSON.stringify(value);
      return body[index - 1] === '##' || next === '##' ? value : expand(value);
    });
    return pieces.join('');
  }

  private charge(characters: number, at: SourceLine): void {
    this.work += characters;
    if (this.work > 2 * limits.sourceLength) {
      fail(at, `macros expand to more than ${limits.sourceLength} characters`);
    }
  }
}

function readArguments(pieces: readonly string[], open: number): [values: string[], close: number] {
  const values: string[] = [];
  let value = '';
  let depth = 0;
  for (let index = open + 1; index < pieces.length; index++) {
    const piece = pieces[index];
    if (depth === 0 && (piece === ',' || piece === ')')) {
      values.push(value.trim());
      value = '';
      if (piece === ')') return [values, index];
    } else {
      if (piece === '(') depth++;
      if (piece === ')') depth--;
      value += piece;
    }
  }
  throw new UnfinishedCall();
}
