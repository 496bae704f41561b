import type { PackedField } from '@fixp/p4/compiler';
import { refuse } from './errors.js';

type Field = Pick<PackedField, 'name' | 'width' | 'pieces'>;

/** Sets a field's bits, which must be zero, in the words that start at `base`. */
export function putBytes(field: Field, bytes: Uint8Array, words: Int32Array, base: number): void {
  if (bytes.length === 0) refuse('OUT_OF_RANGE', `the value of ${field.name} is empty`);
  let start = 0;
  while (start < bytes.length - 1 && bytes[start] === 0) start++;
  if ((bytes.length - start - 1) * 8 + 32 - Math.clz32(bytes[start]) > field.width) {
    refuse('OUT_OF_RANGE', `the value of ${field.name} does not fit in ${field.width} bits`);
  }
  for (
    let index = bytes.length - 1, byte = 0;
    index >= start && byte * 8 < field.width;
    index--, byte++
  ) {
    const { word, shift } = field.pieces[byte >> 2];
    words[base + word] |= bytes[index] << (shift + 8 * (byte & 3));
  }
}

/** Sets the top `length` bits of a field. */
export function putPrefix({ width, pieces }: Field, length: number, words: Int32Array): void {
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index];
    const skipped = Math.max(0, width - length - index * 32);
    if (skipped < piece.width)
      words[piece.word] |= (-1 >>> (32 - piece.width + skipped)) << (piece.shift + skipped);
  }
}

/** One unsigned word of a field, the least significant being 0. */
function wordOf({ pieces }: Field, index: number, words: Int32Array, base: number): number {
  const { word, shift, width } = pieces[index];
  return (words[base + word] << (32 - shift - width)) >>> (32 - width);
}

export function getBytes(field: Field, words: Int32Array, base: number): Uint8Array {
  let top = field.pieces.length - 1;
  while (top >= 0 && wordOf(field, top, words, base) === 0) top--;
  if (top < 0) return new Uint8Array(1);
  const bytes = new Uint8Array(top * 4 + 4 - (Math.clz32(wordOf(field, top, words, base)) >> 3));
  for (let byte = 0; byte < bytes.length; byte++) {
    bytes[bytes.length - 1 - byte] = wordOf(field, byte >> 2, words, base) >>> (8 * (byte & 3));
  }
  return bytes;
}

export function countOnes(field: Field, words: Int32Array): number {
  let count = 0;
  for (let index = 0; index < field.pieces.length; index++) {
    for (let word = wordOf(field, index, words, 0); word !== 0; word &= word - 1) count++;
  }
  return count;
}

/** Negative, zero or positive, as the field in `left` is below, equal to or above that in `right`. */
export function compareField(
  field: Field,
  left: Int32Array,
  leftAt: number,
  right: Int32Array,
  rightAt: number,
): number {
  for (let index = field.pieces.length - 1; index >= 0; index--) {
    const a = wordOf(field, index, left, leftAt);
    const b = wordOf(field, index, right, rightAt);
    if (a !== b) return a < b ? -1 : 1;
  }
  return 0;
}

export function toBytes(value: bigint): Uint8Array {
  const digits = value.toString(16);
  return Uint8Array.from(Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex'));
}
