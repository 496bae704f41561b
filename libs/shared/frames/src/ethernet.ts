import { parseMac } from '@fixp/util';

export function ethernetFrame(
  destination: string,
  source: string,
  ethertype: number,
  payload: Uint8Array,
): Buffer {
  const type = Buffer.of(ethertype >> 8, ethertype & 0xff);
  return Buffer.concat([parseMac(destination), parseMac(source), type, payload]);
}

/** RFC 1071. It is 0 over bytes that hold their own correct checksum. */
export function internetChecksum(bytes: Uint8Array): number {
  let sum = 0;
  for (let position = 0; position < bytes.length; position += 2) {
    sum += (bytes[position] << 8) | (bytes[position + 1] ?? 0);
  }
  while (sum > 0xffff) {
    sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  }
  return 0xffff - sum;
}
