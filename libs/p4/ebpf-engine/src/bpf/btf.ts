import type { LinkedProgram } from './linker.js';

const kinds = { integer: 1, pointer: 2, struct: 4, function: 12, prototype: 13 };
const [integerType, skbType, skbPointerType] = [1, 2, 3];
const globalLinkage = 1;
const headerBytes = 24;

/**
 * The routines' signatures in the BPF Type Format, and the table that ties each to its code. With
 * them the verifier checks a routine by itself, instead of again at every call.
 */
export function describeRoutines({ routines }: LinkedProgram): { types: Buffer; table: Buffer } {
  let strings = '\0';
  const nameOf = (name: string): number => (strings += `${name}\0`).length - name.length - 1;
  const info = (kind: number, count = 0): number => (kind << 24) | count;
  const words = [
    ...[nameOf('int'), info(kinds.integer), 4, 32],
    ...[nameOf('__sk_buff'), info(kinds.struct), 0],
    ...[0, info(kinds.pointer), skbType],
  ];
  let lastType = skbPointerType;
  const table = routines.flatMap(({ routine: { name, parameters }, start }) => {
    words.push(0, info(kinds.prototype, parameters), integerType);
    for (let index = 0; index < parameters; index++) {
      words.push(nameOf(`r${index + 1}`), index === 0 ? skbPointerType : integerType);
    }
    words.push(nameOf(name), info(kinds.function, globalLinkage), ++lastType);
    return [start, ++lastType];
  });
  const typeBytes = 4 * words.length;
  const header = [0x0001eb9f, headerBytes, 0, typeBytes, typeBytes, strings.length];
  return {
    types: Buffer.concat([bytesOf([...header, ...words]), Buffer.from(strings)]),
    table: bytesOf(table),
  };
}

const bytesOf = (words: number[]): Buffer => Buffer.from(Uint32Array.from(words).buffer);
