import { contentLines, escapeControls } from '@fixp/util';

export const maxScriptBytes = 16 * 2 ** 20;

/** A line of a script that cannot be carried out. */
export class StfError extends Error {}

export interface Command {
  readonly line: number;
  readonly name: string;
  readonly rest: string;
}

export function* commandsOf(script: string): Generator<Command> {
  for (const { number, text } of contentLines(script)) {
    const [code] = text.split('#', 1);
    const [name] = code.split(/\s/, 1);
    yield { line: number, name: name.toLowerCase(), rest: code.slice(name.length).trim() };
  }
}

export const quote = (text: string): string => `'${escapeControls(text.slice(0, 60))}'`;

export function parseNumber(text = ''): bigint {
  if (text.length > 2100 || !/^(0x[\da-f]+|0b[01]+|0o[0-7]+|\d+)$/i.test(text)) {
    throw new StfError(text ? `${quote(text)} is not a number` : 'a number is missing');
  }
  return BigInt(text);
}

export function parseSmallNumber(text: string | undefined, what: string, limit: number): number {
  const value = parseNumber(text);
  if (value > limit) throw new StfError(`${what} is at most ${limit}`);
  return Number(value);
}

export const parsePort = (text: string | undefined): number =>
  parseSmallNumber(text, 'a port', 511);
