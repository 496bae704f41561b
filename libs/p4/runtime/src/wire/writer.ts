/** Writes protobuf into one growing buffer, with no allocation per field or nested message. */
export class WireWriter {
  length = 0;
  private buffer: Buffer;

  constructor(capacity = 1024) {
    this.buffer = Buffer.allocUnsafe(capacity);
  }

  /** Any safe integer that is not negative. Leaves out 0, as proto3 does. */
  uint(tag: number, value: number): void {
    if (value !== 0) {
      this.reserve(11);
      this.buffer[this.length++] = tag;
      this.length = this.putVarint(this.length, value);
    }
  }

  uint64(tag: number, value: bigint): void {
    if (value !== 0n) {
      this.reserve(11);
      this.buffer[this.length++] = tag;
      let rest = value;
      for (; rest >= 0x80n; rest >>= 7n) {
        this.buffer[this.length++] = Number(rest & 0x7fn) | 0x80;
      }
      this.buffer[this.length++] = Number(rest);
    }
  }

  bytes(tag: number, bytes: Uint8Array): void {
    this.startBytes(tag, bytes.length);
    this.raw(bytes);
  }

  /** `width` bytes of a packed row as a P4Runtime byte string, which has no leading zeros. */
  byteString(tag: number, row: string, offset: number, width: number): void {
    const end = offset + width;
    let start = offset;
    while (start < end - 1 && row.charCodeAt(start) === 0) {
      start++;
    }
    this.startBytes(tag, end - start);
    for (let index = start; index < end; index++) {
      this.buffer[this.length++] = row.charCodeAt(index);
    }
  }

  /** Fields that are already encoded. */
  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Opens a nested message. Give the result to `end`. */
  begin(tag: number): number {
    this.startBytes(tag, 0);
    return this.length;
  }

  end(start: number): void {
    const size = this.length - start;
    if (size >= 0x80) {
      // `begin` left one byte for the size, which is enough for nearly every message.
      const extraBytes = Math.floor((31 - Math.clz32(size)) / 7);
      this.reserve(extraBytes);
      this.buffer.copyWithin(start + extraBytes, start, this.length);
      this.length += extraBytes;
    }
    this.putVarint(start - 1, size);
  }

  finish(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private startBytes(tag: number, size: number): void {
    this.reserve(6 + size);
    this.buffer[this.length++] = tag;
    this.length = this.putVarint(this.length, size);
  }

  private putVarint(offset: number, value: number): number {
    let next = offset;
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) {
      this.buffer[next++] = rest | 0x80;
    }
    this.buffer[next++] = rest;
    return next;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes > this.buffer.length) {
      const larger = Buffer.allocUnsafe(2 * (this.length + bytes));
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
  }
}
