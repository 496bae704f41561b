/** An unsigned integer. Bytes are big-endian and may be shorter than the field. */
export type Value = number | bigint | boolean | Uint8Array;

/** A bit string's place in a packed row: right-aligned in `width` bytes from `offset`. */
export interface Slot {
  id: number;
  name: string;
  bitwidth: number;
  width: number;
  offset: number;
}

export function widthOf(bitwidth: number): number {
  return Math.ceil(bitwidth / 8);
}

/** The bits of a slot's first byte that belong to it. */
export function firstByteMask(slot: Slot): number {
  return 0xff >> (slot.width * 8 - slot.bitwidth);
}

/** Fills the slot's width at `offset`, or throws if the value does not fit. */
export function writeValue(row: Uint8Array, offset: number, slot: Slot, value: Value): void {
  const end = offset + slot.width;
  let fits: boolean;
  if (typeof value === 'number' || typeof value === 'boolean') {
    fits = writeNumber(row, offset, end, Number(value));
  } else if (typeof value === 'bigint') {
    fits = writeBigInt(row, offset, end, value);
  } else if (ArrayBuffer.isView(value)) {
    fits = writeBytes(row, offset, end, value, 0, value.length);
  } else {
    throw new TypeError(`${slot.name} needs a number, bigint, boolean or bytes`);
  }
  if (!fits || row[offset] > firstByteMask(slot)) {
    const shown = typeof value === 'object' ? `0x${Buffer.from(value).toString('hex')}` : value;
    throw new RangeError(`${shown} does not fit in the ${slot.bitwidth} bits of ${slot.name}`);
  }
}

function writeNumber(row: Uint8Array, start: number, end: number, value: number): boolean {
  let rest = value;
  for (let index = end - 1; index >= start; index--) {
    row[index] = rest & 0xff;
    rest = Math.floor(rest / 256);
  }
  return rest === 0 && Number.isSafeInteger(value);
}

function writeBigInt(row: Uint8Array, start: number, end: number, value: bigint): boolean {
  let rest = value;
  for (let index = end - 1; index >= start; index--) {
    row[index] = Number(rest & 0xffn);
    rest >>= 8n;
  }
  return rest === 0n;
}

/** Right-aligns `source[from, to)` in `row[start, end)`. False if a non-zero byte is left over. */
export function writeBytes(
  row: Uint8Array,
  start: number,
  end: number,
  source: Uint8Array,
  from: number,
  to: number,
): boolean {
  let next = to - 1;
  for (let index = end - 1; index >= start; index--) {
    row[index] = next >= from ? source[next--] : 0;
  }
  while (next >= from && source[next] === 0) {
    next--;
  }
  return next < from;
}

export function readValue(row: string, offset: number, width: number): bigint {
  let value = 0n;
  for (let index = offset; index < offset + width; index++) {
    value = (value << 8n) | BigInt(row.charCodeAt(index));
  }
  return value;
}

/** `readValue` for up to six bytes. */
export function readNumber(row: string, offset: number, width: number): number {
  let value = 0;
  for (let index = offset; index < offset + width; index++) {
    value = value * 256 + row.charCodeAt(index);
  }
  return value;
}

/** Whether every byte of the row from `start` up to `end` is `byte`. */
export function isFilledWith(byte: number, row: string, start: number, end: number): boolean {
  for (let index = start; index < end; index++) {
    if (row.charCodeAt(index) !== byte) {
      return false;
    }
  }
  return true;
}
