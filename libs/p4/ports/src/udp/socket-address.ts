import { type Endpoint, makeEndpoint } from '@fixp/frames';
import ipaddr from 'ipaddr.js';
import { AF_INET, AF_INET6 } from '../linux/constants.js';
import { addressWords } from '../linux/messages.js';

const ipv4Offset = 4;
const ipv6Offset = 8;
/** Senders remembered at once. A sender's place is fixed by a hash, so a flood cannot grow it. */
const cacheBits = 12;

/** As `struct sockaddr_in` or `sockaddr_in6`. */
export function encodeAddress({ host, port, family }: Endpoint): Buffer {
  const bytes = Buffer.alloc(4 * addressWords);
  bytes.writeUInt16LE(family === 4 ? AF_INET : AF_INET6, 0);
  bytes.writeUInt16BE(port, 2);
  bytes.set(ipaddr.parse(host).toByteArray(), family === 4 ? ipv4Offset : ipv6Offset);
  return bytes;
}

export function decodeAddress(bytes: Buffer): Endpoint {
  const host =
    bytes.readUInt16LE(0) === AF_INET
      ? bytes.subarray(ipv4Offset, ipv4Offset + 4)
      : bytes.subarray(ipv6Offset, ipv6Offset + 16);
  return makeEndpoint(ipaddr.fromByteArray([...host]).toString(), bytes.readUInt16BE(2));
}

/** Turns the addresses that the kernel writes into endpoints, with no allocation for known ones. */
export class SenderCache {
  private readonly addresses = new Int32Array(addressWords << cacheBits);
  private readonly endpoints = new Array<Endpoint | undefined>(1 << cacheBits).fill(undefined);

  find(words: Int32Array, start: number): Endpoint {
    const count = (words[start] & 0xffff) === AF_INET ? 2 : addressWords;
    let hash = 0;
    for (let word = 0; word < count; word++) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ words[start + word], 0x9e3779b1);
    }
    const place = hash >>> (32 - cacheBits);
    let endpoint = this.endpoints[place];
    for (let word = 0; word < count; word++) {
      if (this.addresses[place * addressWords + word] !== words[start + word]) {
        this.addresses[place * addressWords + word] = words[start + word];
        endpoint = undefined;
      }
    }
    if (!endpoint) {
      endpoint = decodeAddress(Buffer.from(words.buffer, 4 * start, 4 * addressWords));
      this.endpoints[place] = endpoint;
    }
    return endpoint;
  }
}
