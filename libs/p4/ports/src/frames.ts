/** The bytes are only valid during the call, for the buffer is reused. */
export type FrameHandler = (buffer: Uint8Array, offset: number, length: number) => void;

export const ethernetHeaderBytes = 14;
export const vlanTagBytes = 4;
export const ethertypeOffset = 12;
export const defaultMtu = 1500;
/** A member's 9,216 bytes, with room for the headers that links and service ports add. */
export const maxMtu = 10_000;

export function read16(buffer: Uint8Array, offset: number): number {
  return (buffer[offset] << 8) | buffer[offset + 1];
}

export function write16(buffer: Uint8Array, offset: number, value: number): void {
  buffer[offset] = value >>> 8;
  buffer[offset + 1] = value;
}

export function isVlanEthertype(ethertype: number): boolean {
  return ethertype === 0x8100 || ethertype === 0x88a8;
}
