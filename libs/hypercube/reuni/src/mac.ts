import { formatMac, parseMac } from '@fixp/util';

export const maxMachineNumber = 0xffff;

/** A machine's MAC is its node in 32 bits, then its own number in 16 (the paper's figure 3). */
export function macOf(node: number, number: number): string {
  const bytes = Buffer.alloc(6);
  bytes.writeUInt32BE(node);
  bytes.writeUInt16BE(number, 4);
  return formatMac(bytes);
}

export function splitMac(mac: string): { node: number; number: number } {
  const bytes = parseMac(mac);
  return { node: bytes.readUInt32BE(), number: bytes.readUInt16BE(4) };
}

/** A rule's mask over all 32 node bits of a MAC, so that it matches no node beyond the cube. */
export function macMaskOf(mask: number, dimensions: number): number {
  return 2 ** 32 - 2 ** dimensions + mask;
}
