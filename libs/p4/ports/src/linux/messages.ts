import { SOL_UDP, UDP_SEGMENT } from './constants.js';
import { addressOf } from './libc.js';

/** Offsets in `struct mmsghdr`, counted in 32-bit words. */
const HEADER_WORDS = 16;
const NAME = 0;
const NAME_LENGTH = 2;
const VECTORS = 4;
const VECTOR_COUNT = 6;
const CONTROL = 8;
const CONTROL_LENGTH = 10;
const RECEIVED_LENGTH = 14;

/** What a header points to: a `struct iovec`, a `struct cmsghdr` with its value, and an address. */
const BODY_WORDS = 18;
const DATA = 0;
const DATA_LENGTH = 2;
const OPTION = 4;
const OPTION_VALUE = 8;
const ADDRESS = 10;
const OPTION_BYTES = 18;
const PADDED_OPTION_BYTES = 24;

/** The size of `struct sockaddr_in6`, which holds an IPv4 address too. */
export const ADDRESS_WORDS = 7;

/** The argument of `recvmmsg` and `sendmmsg`, laid out once and then changed in place. */
export class Messages {
  readonly words: Int32Array;
  private readonly base: number;

  constructor(private readonly capacity: number) {
    const memory = Buffer.alloc(4 * capacity * (HEADER_WORDS + BODY_WORDS));
    this.words = new Int32Array(memory.buffer);
    this.base = addressOf(memory);
    for (let index = 0; index < capacity; index++) {
      const header = index * HEADER_WORDS;
      const body = this.bodyOf(index);
      this.point(header + VECTORS, this.base + 4 * (body + DATA));
      this.point(header + CONTROL, this.base + 4 * (body + OPTION));
      this.point(header + NAME, this.base + 4 * (body + ADDRESS));
      this.words[header + VECTOR_COUNT] = 1;
      this.words.set([OPTION_BYTES, 0, SOL_UDP, UDP_SEGMENT], body + OPTION);
    }
  }

  /** A pointer to the list from message `index` on. */
  from(index: number): number {
    return this.base + 4 * index * HEADER_WORDS;
  }

  setData(index: number, pointer: number, length: number): void {
    const body = this.bodyOf(index);
    this.point(body + DATA, pointer);
    this.words[body + DATA_LENGTH] = length;
  }

  /** Makes room for the address of a sender. */
  expectAddress(index: number): void {
    this.words[index * HEADER_WORDS + NAME_LENGTH] = 4 * ADDRESS_WORDS;
  }

  setAddress(index: number, address: Int32Array): void {
    const start = this.addressAt(index);
    for (let word = 0; word < ADDRESS_WORDS; word++) {
      this.words[start + word] = address[word];
    }
    this.expectAddress(index);
  }

  /** Where in `words` a message's address starts. */
  addressAt(index: number): number {
    return this.bodyOf(index) + ADDRESS;
  }

  addressPointer(index: number): number {
    return this.base + 4 * this.addressAt(index);
  }

  /** Has the kernel cut the message into datagrams of this size. 0 sends it as one. */
  setSegmentBytes(index: number, bytes: number): void {
    this.words[index * HEADER_WORDS + CONTROL_LENGTH] = bytes === 0 ? 0 : PADDED_OPTION_BYTES;
    this.words[this.bodyOf(index) + OPTION_VALUE] = bytes;
  }

  receivedLength(index: number): number {
    return this.words[index * HEADER_WORDS + RECEIVED_LENGTH];
  }

  private bodyOf(index: number): number {
    return this.capacity * HEADER_WORDS + index * BODY_WORDS;
  }

  private point(word: number, pointer: number): void {
    this.words[word] = pointer | 0;
    this.words[word + 1] = (pointer / 2 ** 32) | 0;
  }
}
