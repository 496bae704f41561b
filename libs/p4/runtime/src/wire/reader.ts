export class MalformedMessageError extends Error {
  override readonly name = 'MalformedMessageError';

  constructor() {
    super('the message is not valid protobuf');
  }
}

interface Decoder<Message> {
  decode(bytes: Uint8Array): Message;
}

export function decodeMessage<Message>(type: Decoder<Message>, bytes: Uint8Array): Message {
  try {
    return type.decode(bytes);
  } catch {
    throw new MalformedMessageError();
  }
}

/**
 * Reads protobuf in place. Unlike the generated code's reader, it keeps every nested message
 * inside its parent, and can step over a byte string without making a view of it.
 */
export class WireReader {
  position = 0;
  readonly bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    // Views of a plain Uint8Array are much cheaper to make than those of a Buffer.
    this.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Whether the message that ends at `end` has another field. */
  before(end: number): boolean {
    if (this.position > end) {
      throw new MalformedMessageError();
    }
    return this.position < end;
  }

  /** The low 32 bits of a varint. */
  uint32(): number {
    let value = 0;
    for (let shift = 0; shift < 70 && this.position < this.bytes.length; shift += 7) {
      const byte = this.bytes[this.position++];
      if (shift < 32) {
        value |= (byte & 0x7f) << shift;
      }
      if (byte < 0x80) {
        return value >>> 0;
      }
    }
    throw new MalformedMessageError();
  }

  uint64(): bigint {
    const start = this.position;
    this.uint32();
    let value = 0n;
    for (let index = this.position - 1; index >= start; index--) {
      value = (value << 7n) | BigInt(this.bytes[index] & 0x7f);
    }
    return value;
  }

  /** Reads the size of a nested message or byte string, and returns where it ends. */
  enter(limit = this.bytes.length): number {
    const size = this.uint32();
    if (size > limit - this.position) {
      throw new MalformedMessageError();
    }
    return this.position + size;
  }

  /** A view, not a copy. */
  view(): Uint8Array {
    const end = this.enter();
    const view = this.bytes.subarray(this.position, end);
    this.position = end;
    return view;
  }

  /** A nested message, through its generated decoder. */
  message<Message>(type: Decoder<Message>): Message {
    return decodeMessage(type, this.view());
  }

  skip(tag: number): void {
    switch (tag & 7) {
      case 0:
        this.uint32();
        break;
      case 1:
        this.position += 8;
        break;
      case 2:
        this.position = this.enter();
        break;
      case 5:
        this.position += 4;
        break;
      default:
        throw new MalformedMessageError();
    }
  }

  /** Moves to just after the next `wanted` tag of the message that ends at `end`. */
  seek(wanted: number, end = this.bytes.length): boolean {
    while (this.before(end)) {
      const tag = this.uint32();
      if (tag === wanted) {
        return true;
      }
      this.skip(tag);
    }
    return false;
  }
}

export function fieldOf(message: Uint8Array, tag: number): Uint8Array | undefined {
  const reader = new WireReader(message);
  return reader.seek(tag) ? reader.view() : undefined;
}

/** The message without one repeated field, which may be too long to decode at once. */
export function withoutField(message: Uint8Array, tag: number): Buffer {
  const reader = new WireReader(message);
  const kept: Uint8Array[] = [];
  while (reader.before(message.length)) {
    const start = reader.position;
    const found = reader.uint32();
    reader.skip(found);
    if (found !== tag) {
      kept.push(reader.bytes.subarray(start, reader.position));
    }
  }
  return Buffer.concat(kept);
}
