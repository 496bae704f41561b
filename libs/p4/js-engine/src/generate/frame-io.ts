import {
  controlWords,
  type HashInput,
  type Location,
  type StatementOf,
  wordsFor,
} from '@fixp/p4/compiler';
import type { ExpressionWriter } from './expression-writer.js';

const cursorWord = `S[${controlWords.cursor}]`;
const outputWord = `S[${controlWords.output}]`;

export function writeRead(writer: ExpressionWriter, location: Location): void {
  const address = writer.address(location);
  const cursor = writer.temporary(cursorWord);
  for (let byte = 0, bytes = location.width / 8; byte < bytes; byte += 4) {
    const at = `${cursor}+${byte}`;
    const partial = [
      `B.getInt8(${at})<<24`,
      `B.getInt16(${at})<<16`,
      `B.getInt16(${at})<<16|B.getUint8(${at}+2)<<8`,
    ];
    writer.add(`S[${address(byte / 4)}]=${partial[bytes - byte - 1] ?? `B.getInt32(${at})`};`);
  }
}

/** Writes whole words: the output buffer has room for the excess, which is overwritten. */
export function writeWrite(writer: ExpressionWriter, location: Location): void {
  const address = writer.address(location);
  const output = writer.temporary(outputWord);
  for (let word = 0; word < wordsFor(location.width); word++) {
    writer.add(`B.setInt32(${output}+${word * 4},S[${address(word)}]);`);
  }
  writer.add(`${outputWord}=${output}+${location.width / 8};`);
}

export function writeReadVarbit(writer: ExpressionWriter, location: Location): void {
  writer.add(
    `readVarbit(B,${cursorWord},S,${writer.address(location)(0)},${location.width / 32});`,
  );
}

export function writeWriteVarbit(writer: ExpressionWriter, location: Location): void {
  writer.add(`${outputWord}=writeVarbit(B,${outputWord},S,${writer.address(location)(0)});`);
}

export function writeHashInput(writer: ExpressionWriter, input: HashInput): void {
  const { guard } = input;
  if (guard) writer.add(`if(${writer.condition({ op: 'load', width: 1, from: guard })}){`);
  if ('varbit' in input) {
    writer.add(`hasher.addVarbit(S,${writer.address(input.varbit)(0)});`);
  } else {
    const { width } = input.value;
    const calls = writer
      .words(input.value)
      .map((word, index) => `hasher.add(${word},${Math.min(32, width - index * 32)});`);
    writer.add(calls.reverse().join(''));
  }
  if (guard) writer.add('}');
}

export function writeHashResult(writer: ExpressionWriter, hash: StatementOf<'hash'>): void {
  if (hash.payload) writer.add(`hasher.addBytes(B,${cursorWord},S[${controlWords.end}]);`);
  const results =
    hash.algorithm === 'identity' ? ['identity(0)', 'identity(1)'] : [`${hash.algorithm}()`];
  writer.store(
    hash.target,
    results.map((call) => writer.temporary(`hasher.${call}`)),
  );
}
