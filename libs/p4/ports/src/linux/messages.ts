import { SOL_UDP, UDP_SEGMENT } from './constants.js';
import { addressOf } from './libc.js';

/** Offsets in `struct mmsghdr`, counted in 32-bit words. */
const headerWords = 16;
const nameWord = 0;
const nameLengthWord = 2;
const vectorsWord = 4;
const vectorCountWord = 6;
const controlWord = 8;
const controlLengthWord = 10;
const receivedLengthWord = 14;

/** What a header points to: a `struct iovec`, a `struct cmsghdr` with its value, and an address. */
const bodyWords = 18;
const dataWord = 0;
const dataLengthWord = 2;
const optionWord = 4;
const optionValueWord = 8;
const addressWord = 10;
const optionBytes = 18;
const paddedOptionBytes = 24;

/** The size of `struct sockaddr_in6`, which holds an IPv4 address too. */
export const addressWords = 7;

/** The argument of `recvmmsg` and `sendmmsg`, laid out once and then changed in place. */
export class Messages {
  readonly words: Int32Array;
  private readonly base: number;

  constructor(private readonly capacity: number) {
    const memory = Buffer.alloc(4 * capacity * (headerWords + bodyWords));
    this.words = new Int32Array(memory.buffer);
    this.base = addressOf(memory);
    for (let index = 0; index < capacity; index++) {
      const header = index * headerWords;
      const body = this.bodyOf(index);
      this.point(header + vectorsWord, this.base + 4 * (body + dataWord));
      this.point(header + controlWord, this.base + 4 * (body + optionWord));
      this.point(header + nameWord, this.base + 4 * (body + addressWord));
      this.words[header + vectorCountWord] = 1;
      this.words.set([optionBytes, 0, SOL_UDP, UDP_SEGMENT], body + optionWord);
    }
  }

  /** A pointer to the list from message `index` on. */
  from(index: number): number {
    return this.base + 4 * index * headerWords;
  }

  setData(index: number, pointer: number, length: number): void {
    const body = this.bodyOf(index);
    this.point(body + dataWord, pointer);
    this.words[body + dataLengthWord] = length;
  }

  /** Makes room for the address of a sender. */
  expectAddress(index: number): void {
    this.words[index * headerWords + nameLengthWord] = 4 * addressWords;
  }

  setAddress(index: number, address: Int32Array): void {
    const start = this.addressAt(index);
    for (let word = 0; word < addressWords; word++) {
      this.words[start + word] = address[word];
    }
    this.expectAddress(index);
  }

  /** Where in `words` a message's address starts. */
  addressAt(index: number): number {
    return this.bodyOf(index) + addressWord;
  }

  addressPointer(index: number): number {
    return this.base + 4 * this.addressAt(index);
  }

  /** Has the kernel cut the message into datagrams of this size. 0 sends it as one. */
  setSegmentBytes(index: number, bytes: number): void {
    this.words[index * headerWords + controlLengthWord] = bytes === 0 ? 0 : paddedOptionBytes;
    this.words[this.bodyOf(index) + optionValueWord] = bytes;
  }

  /**
   * In a list that is not for sending, makes room for one number of a control message: the start of
   * a `struct sock_extended_err`, or the size of the datagrams that UDP GRO has joined.
   */
  expectOption(index: number): void {
    this.words[index * headerWords + controlLengthWord] = paddedOptionBytes;
  }

  /** 0 if none came. */
  receivedOption(index: number): number {
    const hasOption = this.words[index * headerWords + controlLengthWord] !== 0;
    return hasOption ? this.words[this.bodyOf(index) + optionValueWord] : 0;
  }

  receivedLength(index: number): number {
    return this.words[index * headerWords + receivedLengthWord];
  }

  private bodyOf(index: number): number {
    return this.capacity * headerWords + index * bodyWords;
  }

  private point(word: number, pointer: number): void {
    this.words[word] = pointer | 0;
    this.words[word + 1] = (pointer / 2 ** 32) | 0;
  }
}
