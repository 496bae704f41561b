import { controlWords, type Location } from '@fixp/p4/compiler';
import { skb } from '../bpf/abi.js';
import type { Field, Label, Size } from '../bpf/assembler.js';
import { word } from '../layout.js';
import { type Code, statePointer } from './code.js';
import { maxHeadBytes, maxOutputBytesOf, outputOffsetOf } from './context.js';
import { wordAt } from './expression-writer.js';
import type { StateWriter } from './state-writer.js';

export const control = (name: keyof typeof controlWords): Field => word(4 * controlWords[name]);

/** Points r4 at `bytes` of the frame, from the offset in r3. It uses r5. */
export function pointIntoFrame(code: Code, bytes: number, outside: Label): void {
  code.jumpIf('r3', '>', maxHeadBytes, outside);
  code.loadFromBuffer('r4', skb.data);
  code.loadFromBuffer('r5', skb.dataEnd);
  code.compute('r4', '+', 'r3');
  code.compute('r3', '=', 'r4');
  code.compute('r3', '+', bytes);
  code.jumpIf('r3', '>', 'r5', outside);
}

/** The loads that move some bytes: whole words, then two bytes, then one. */
function accessesOf(bytes: number): Field[] {
  const accesses: Field[] = [];
  for (let offset = 0, size: Size; offset < bytes; offset += size) {
    size = bytes - offset >= 4 ? 4 : bytes - offset >= 2 ? 2 : 1;
    accesses.push({ offset, size });
  }
  return accesses;
}

/** How far above the bottom of its word an access's bytes lie. */
const shiftOf = ({ offset, size }: Field): number => 8 * (4 - (offset % 4) - size);

export function writeRead(writer: StateWriter, location: Location, outside: Label): void {
  const { code } = writer;
  const base = writer.base(location, 0);
  code.load('r3', statePointer, control('cursor'));
  pointIntoFrame(code, location.width / 8, outside);
  for (const access of accessesOf(location.width / 8)) {
    const register = access.offset % 4 === 0 ? 'r1' : 'r2';
    code.load(register, 'r4', access);
    if (access.size > 1) code.swapBytes(register, access.size === 4 ? 32 : 16);
    if (shiftOf(access) > 0) code.compute32(register, '<<', shiftOf(access));
    if (register === 'r2') code.compute32('r1', '|', 'r2');
    code.store(base, wordAt(location.bit + 8 * access.offset), 'r1');
  }
}

/** Adds a header to the state's output, which has room for the excess of a last word. */
export function writeWrite(writer: StateWriter, location: Location, tooLong: Label): void {
  const { code } = writer;
  const base = writer.base(location, 0);
  const { program } = writer.build;
  const output = outputOffsetOf(program);
  const lastStart = maxOutputBytesOf(program) - location.width / 8;
  if (lastStart < 0) return code.jump(tooLong);
  code.load('r3', statePointer, control('output'));
  code.jumpIf('r3', '>', lastStart, tooLong);
  code.compute('r4', '=', statePointer);
  code.compute('r4', '+', 'r3');
  for (let offset = 0; offset < location.width / 8; offset += 4) {
    code.load('r1', base, wordAt(location.bit + 8 * offset));
    code.swapBytes('r1', 32);
    code.store('r4', word(output + offset), 'r1');
  }
  code.compute('r3', '+', location.width / 8);
  code.store(statePointer, control('output'), 'r3');
}
