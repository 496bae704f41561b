import { genericComponent, maxPrefixBytes, type Name } from './names.js';

/** The limits of P4NF (Rosa, section 5.2.1). */
export const maxComponents = 8;
export const maxComponentBytes = 31;
/** A value of `below` that rules out no prefix. */
export const noBound = 255;

const crcTable = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit += 1) {
    crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc;
});

/** Holds every component that can fit, and the type and length of one more. */
const scratch = Buffer.alloc(maxPrefixBytes + 6);

/**
 * The leading components of a name, as the switch sees them. One instance is refilled for each
 * name, so that converting allocates nothing.
 */
export class ConvertedName {
  count = 0;
  /** True if the name goes on, past eight components or the bytes that a prefix can have. */
  cut = false;
  /** True if a component is longer than the thesis allows. It then shares the last table. */
  hasLong = false;
  /** Each component's length up to 31, which picks its table. It is 0 from `count` on. */
  readonly lengths = new Uint8Array(maxComponents);
  /** The component itself up to four bytes, else its CRC-32. It is 0 from `count` on. */
  readonly keys = new Uint32Array(maxComponents);

  /** Converts the value of a valid Name TLV, for a match of fewer than `below` components. */
  fromBytes(bytes: Uint8Array, start: number, end: number, below = noBound): this {
    let count = 0;
    let at = start;
    this.cut = this.hasLong = false;
    while (at < end && count + 1 < below) {
      const lengthAt = at + (bytes[at] < 253 ? 1 : 3);
      const next =
        bytes[lengthAt] < 253
          ? lengthAt + 1 + bytes[lengthAt]
          : lengthAt + 3 + 256 * bytes[lengthAt + 1] + bytes[lengthAt + 2];
      // A typed or empty component counts with its type and length, which set it apart.
      const first = bytes[at] === genericComponent && bytes[lengthAt] > 0 ? at + 2 : at;
      if (count === maxComponents || next - start > maxPrefixBytes) {
        this.cut = true;
        break;
      }
      this.hasLong ||= next - first > maxComponentBytes;
      this.lengths[count] = Math.min(next - first, maxComponentBytes);
      this.keys[count] = keyOf(bytes, first, next);
      count += 1;
      at = next;
    }
    for (let index = count; index < this.count; index += 1) {
      this.lengths[index] = 0;
      this.keys[index] = 0;
    }
    this.count = count;
    return this;
  }

  fromName(name: Name): this {
    return this.fromBytes(scratch, 0, scratch.write(name, 'latin1'));
  }

  /** The eight lengths in five bits each, the first highest (section 5.3.3). */
  get shape(): number {
    let shape = 0;
    for (let index = 0; index < maxComponents; index += 1) {
      shape = shape * 32 + this.lengths[index];
    }
    return shape;
  }
}

function keyOf(bytes: Uint8Array, start: number, end: number): number {
  if (end - start <= 4) {
    let key = 0;
    for (let at = start; at < end; at += 1) {
      key = (key << 8) | bytes[at];
    }
    return key;
  }
  let crc = -1;
  for (let at = start; at < end; at += 1) {
    crc = (crc >>> 8) ^ crcTable[(crc ^ bytes[at]) & 0xff];
  }
  return ~crc;
}
