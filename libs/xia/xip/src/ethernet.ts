import { MalformedError } from './errors.js';

const ethernetLength = 14;
export const broadcastMac = Buffer.alloc(6, 0xff);

interface EthernetFrame {
  destination: Buffer;
  source: Buffer;
  ethertype: number;
  payload: Buffer;
}

export function encodeEthernet({ destination, source, ethertype, payload }: EthernetFrame): Buffer {
  return Buffer.concat([destination, source, Buffer.of(ethertype >> 8, ethertype), payload]);
}

export function decodeEthernet(frame: Buffer): EthernetFrame {
  if (frame.length < ethernetLength) {
    throw new MalformedError(`A frame of ${frame.length} bytes has no Ethernet header`);
  }
  return {
    destination: frame.subarray(0, 6),
    source: frame.subarray(6, 12),
    ethertype: frame.readUInt16BE(12),
    payload: frame.subarray(ethernetLength),
  };
}
