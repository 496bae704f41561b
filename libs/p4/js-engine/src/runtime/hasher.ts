import { withRoom } from '../arrays.js';

/** Four tables of a reflected CRC, so that it can take a word at a time. */
function crcTables(polynomial: number): Int32Array {
  const tables = new Int32Array(1024);
  for (let index = 0; index < 1024; index++) {
    let value = index < 256 ? index : tables[index - 256];
    for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? polynomial : 0);
    tables[index] = value;
  }
  return tables;
}

export const crc32Tables = crcTables(0xedb88320);
export const crc16Tables = crcTables(0xa001);

/** Joins fields big-endian, pads them with zeros to whole bytes, and hashes them as BMv2 does. */
export class Hasher {
  private words = new Int32Array(256);
  private bits = 0;

  reset(): void {
    this.bits = 0;
    this.words[0] = 0;
  }

  /** Appends 1 to 32 bits. */
  add(value: number, width: number): void {
    const { bits } = this;
    const index = bits >> 5;
    if (index + 2 >= this.words.length) this.words = withRoom(this.words, index + 3);
    const aligned = value << (32 - width);
    this.words[index] |= aligned >>> bits;
    this.words[index + 1] = (aligned << 1) << ~bits;
    this.bits = bits + width;
  }

  addVarbit(state: Int32Array, address: number): void {
    for (let left = state[address], word = address + 1; left > 0; left -= 32, word++) {
      const width = Math.min(32, left);
      this.add(state[word] >>> (32 - width), width);
    }
  }

  addBytes(frame: DataView, start: number, end: number): void {
    this.bits = (this.bits + 7) & ~7;
    let offset = start;
    for (; offset + 4 <= end; offset += 4) this.add(frame.getInt32(offset), 32);
    for (; offset < end; offset++) this.add(frame.getUint8(offset), 8);
  }

  /** zlib's CRC-32. */
  crc32(): number {
    return ~this.crc(crc32Tables, -1);
  }

  /** CRC-16/ARC. */
  crc16(): number {
    return this.crc(crc16Tables, 0);
  }

  /** The Internet checksum. */
  csum16(): number {
    let sum = 0;
    for (let index = 0; index * 32 < this.bits; index++) {
      sum += (this.words[index] >>> 16) + (this.words[index] & 0xffff);
      sum = (sum & 0xffff) + (sum >>> 16);
    }
    return ~(sum + (sum >>> 16)) & 0xffff;
  }

  xor16(): number {
    let sum = 0;
    for (let index = 0; index * 32 < this.bits; index++) sum ^= this.words[index];
    return (sum ^ (sum >>> 16)) & 0xffff;
  }

  /** The low or the high word of the number in the first eight bytes. */
  identity(word: 0 | 1): number {
    const end = Math.min(8, (this.bits + 7) >> 3) - word * 4;
    let value = 0;
    for (let index = Math.max(0, end - 4); index < end; index++)
      value = (value << 8) | this.byte(index);
    return value;
  }

  private crc(tables: Int32Array, initial: number): number {
    const { words } = this;
    const bytes = (this.bits + 7) >> 3;
    let crc = initial;
    for (let index = 0; index < bytes >> 2; index++) {
      const word = words[index];
      crc =
        tables[768 + ((crc ^ (word >>> 24)) & 255)] ^
        tables[512 + (((crc >>> 8) ^ (word >>> 16)) & 255)] ^
        tables[256 + (((crc >>> 16) ^ (word >>> 8)) & 255)] ^
        tables[((crc >>> 24) ^ word) & 255];
    }
    for (let index = bytes & ~3; index < bytes; index++) {
      crc = tables[(crc ^ this.byte(index)) & 255] ^ (crc >>> 8);
    }
    return crc;
  }

  private byte(index: number): number {
    return (this.words[index >> 2] >>> (24 - 8 * (index & 3))) & 255;
  }
}
