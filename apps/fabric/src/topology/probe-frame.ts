import { createHash } from 'node:crypto';
import { type LinkEnd, portName } from '@fixp/model';

export const fabricHeaderBytes = 12;
const ethernetHeaderBytes = 14;
const minFrameBytes = 60;
/** Where a returned probe has the fabric header's source port. */
const stampOffset = 18;

export interface Probe {
  /** Rises by one with each small probe of a link. A full-size one shares the next one's. */
  sequence: number;
  /** Set for a full-size probe: the bytes after its Ethernet header, as the switch is given it. */
  mtu?: number;
}

/** The switch adds the fabric header. */
export function probeFrame({ sequence, mtu }: Probe): Buffer {
  const frame = Buffer.alloc(mtu ? ethernetHeaderBytes + mtu : minFrameBytes);
  frame.write('02464958500002464958500088b5', 'hex');
  frame.writeUIntBE(sequence, ethernetHeaderBytes, 6);
  return frame;
}

/** What a link's end writes into the probes that it sends back. */
export function endStamp(end: LinkEnd): number {
  return createHash('sha256').update(portName(end)).digest().readUInt16BE();
}

export interface ReturnedProbe {
  sequence: number;
  isFullSize: boolean;
  wasReflectedBy(end: LinkEnd): boolean;
}

export function readProbe(frame: Buffer): ReturnedProbe | undefined {
  if (frame.length < minFrameBytes + fabricHeaderBytes) {
    return undefined;
  }
  return {
    sequence: frame.readUIntBE(ethernetHeaderBytes + fabricHeaderBytes, 6),
    isFullSize: frame.length > 2 * minFrameBytes,
    wasReflectedBy: (end) => frame.readUInt16BE(stampOffset) === endStamp(end),
  };
}
