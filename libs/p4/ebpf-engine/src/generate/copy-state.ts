import type { Location, LoweredProgram, Statement } from '@fixp/p4/compiler';
import { groupBy } from '@fixp/util';
import type { Register } from '../bpf/assembler.js';
import { long, word } from '../layout.js';
import type { Code } from './code.js';
import { wordAt } from './expression-writer.js';

/** How many headers one test of their validity bits may skip. */
const flagGroup = 4;

interface Header {
  readonly flag: number;
  readonly words: readonly number[];
}

function wordsOf({ bit, width }: Location): number[] {
  return Array.from({ length: Math.ceil(width / 32) }, (_, index) => (bit >> 5) + index);
}

/** The deparser is where the intermediate form says which words a validity bit covers. */
function emittedHeaders(statements: readonly Statement[]): Header[] {
  return statements.flatMap((statement) => {
    if (statement.kind === 'block') return emittedHeaders(statement.body);
    if (statement.kind !== 'if' || statement.condition.op !== 'load') return [];
    const { bit: flag, index } = statement.condition.from;
    const [only, ...others] = statement.then;
    const isPlain = !index && only?.kind === 'write' && others.length === 0;
    return isPlain ? [{ flag, words: wordsOf(only.location) }] : [];
  });
}

/** Copies a frame's metadata and valid headers. P4 leaves the fields of others undefined. It uses r0. */
export function copyState(code: Code, program: LoweredProgram, to: Register, from: Register): void {
  const headers = emittedHeaders(program.stages.deparse);
  const guarded = new Set(headers.flatMap(({ words }) => words));
  const copy = (words: readonly number[]): void => {
    for (let index = 0; index < words.length; index++) {
      const at = 4 * words[index];
      const field = words[index + 1] === words[index] + 1 ? long(at) : word(at);
      index += field.size / 4 - 1;
      code.load('r0', from, field);
      code.store(to, field, 'r0');
    }
  };
  const ifAnyValid = (some: readonly Header[], then: () => void): void => {
    code.load('r0', from, wordAt(some[0].flag));
    code.compute32(
      'r0',
      '&',
      some.reduce((mask, { flag }) => mask | (1 << ~flag), 0),
    );
    code.when('r0', '!=', 0, then);
  };
  copy([...Array(program.packetEnd).keys()].filter((index) => !guarded.has(index)));
  for (const group of groupBy(headers, ({ flag }) => Math.floor(flag / (4 * flagGroup))).values()) {
    ifAnyValid(group, () => {
      for (const some of groupBy(group, ({ flag }) => Math.floor(flag / flagGroup)).values()) {
        ifAnyValid(some, () =>
          some.forEach((header) => ifAnyValid([header], () => copy(header.words))),
        );
      }
    });
  }
}
