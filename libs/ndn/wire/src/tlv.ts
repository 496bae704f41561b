import { createHash } from 'node:crypto';
import { digestBytes, Tlv } from './numbers.js';

/** A cursor over TLV elements. It allocates nothing, and is reused from packet to packet. */
export class TlvReader {
  type = 0;
  /** Where the value starts. */
  start = 0;
  /** Where the value, and so the element, ends. */
  end = 0;

  /** False unless a whole element, with its numbers in shortest form, lies in `[at, limit)`. */
  read(bytes: Uint8Array, at: number, limit: number): boolean {
    return this.readHeader(bytes, at, limit) && this.end <= limit;
  }

  /** Like `read`, but the value may run past `limit`. */
  readHeader(bytes: Uint8Array, at: number, limit: number): boolean {
    this.start = at;
    const type = this.readNumber(bytes, limit);
    const length = type > 0 ? this.readNumber(bytes, limit) : -1;
    this.type = type;
    this.end = this.start + length;
    return length >= 0;
  }

  /** The value as a NonNegativeInteger, rounded above 2^53, or -1 if it is not one. */
  integer(bytes: Uint8Array): number {
    const length = this.end - this.start;
    const isInteger = length === 1 || length === 2 || length === 4 || length === 8;
    return isInteger ? bigEndian(bytes, this.start, this.end) : -1;
  }

  /** Returns -1 for what is cut short, padded, or longer than 32 bits. */
  private readNumber(bytes: Uint8Array, limit: number): number {
    const at = this.start;
    if (at >= limit) {
      return -1;
    }
    const first = bytes[at];
    if (first < 253) {
      this.start = at + 1;
      return first;
    }
    const end = at + (first === 253 ? 3 : 5);
    if (first === 255 || end > limit) {
      return -1;
    }
    const number = bigEndian(bytes, at + 1, end);
    this.start = end;
    return number >= (first === 253 ? 253 : 0x10000) ? number : -1;
  }
}

/** The first element of a type, with an empty value if there is none. */
export function findTlv(bytes: Buffer, type: number): { at: number; value: Buffer } {
  const field = new TlvReader();
  for (let at = 0; field.read(bytes, at, bytes.length); at = field.end) {
    if (field.type === type) {
      return { at, value: bytes.subarray(field.start, field.end) };
    }
  }
  return { at: 0, value: bytes.subarray(0, 0) };
}

export function bigEndian(bytes: Uint8Array, start: number, end: number): number {
  let number = 0;
  for (let at = start; at < end; at += 1) {
    number = number * 256 + bytes[at];
  }
  return number;
}

/** Whether an unknown field of this type makes the packet invalid (the evolvability rule). */
export function isCritical(type: number): boolean {
  return type <= 31 || type % 2 === 1;
}

/** The bytes that a type or a length of up to 65,535 takes. */
export function numberBytes(number: number): number {
  return number < 253 ? 1 : 3;
}

/** Writes a type and a length, each of up to 65,535. Returns the offset of the value. */
export function writeHeader(target: Uint8Array, at: number, type: number, length: number): number {
  return writeNumber(target, writeNumber(target, at, type), length);
}

export function encodeTlv(type: number, ...parts: Uint8Array[]): Buffer {
  const length = parts.reduce((total, part) => total + part.length, 0);
  const header = Buffer.allocUnsafe(numberBytes(type) + numberBytes(length));
  writeHeader(header, 0, type, length);
  return Buffer.concat([header, ...parts]);
}

/** An element that holds a NonNegativeInteger of up to 32 bits. */
export function encodeInteger(type: number, number: number): Buffer {
  const value = Buffer.allocUnsafe(number < 0x100 ? 1 : number < 0x10000 ? 2 : 4);
  value.writeUIntBE(number, 0, value.length);
  return encodeTlv(type, value);
}

export function sha256(bytes: Uint8Array): Buffer {
  return createHash('sha256').update(bytes).digest();
}

/** Checks the value of a Name, and notes where its digests are. */
export class NameChecker {
  /** The offset of the last component if that is an implicit digest, else the name's end. */
  baseEnd = 0;
  /** The offset of the value of a parameters digest, or -1. */
  parametersDigest = -1;
  parametersDigests = 0;
  private readonly component = new TlvReader();

  check(bytes: Uint8Array, start: number, end: number): boolean {
    const { component } = this;
    this.baseEnd = end;
    this.parametersDigest = -1;
    this.parametersDigests = 0;
    for (let at = start; at < end; at = component.end) {
      if (!component.read(bytes, at, end) || component.type > 0xffff) {
        return false;
      }
      if (component.type > Tlv.ParametersDigest) {
        continue;
      }
      if (component.end - component.start !== digestBytes) {
        return false;
      }
      if (component.type === Tlv.ParametersDigest) {
        this.parametersDigest = component.start;
        this.parametersDigests += 1;
      } else if (component.end === end) {
        this.baseEnd = at;
      }
    }
    return true;
  }
}

function writeNumber(target: Uint8Array, at: number, number: number): number {
  if (number < 253) {
    target[at] = number;
    return at + 1;
  }
  target[at] = 253;
  target[at + 1] = number >> 8;
  target[at + 2] = number;
  return at + 3;
}
