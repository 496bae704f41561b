import { createHash } from 'node:crypto';
import { type LinkEnd, portName } from '@fixp/model';

/** Where a returned probe has the fabric header's source port. */
const stampOffset = 18;

/** The payload is padding: all that matters is in the fabric header, which the switch adds. */
export const probeFrame = Buffer.alloc(60);
probeFrame.write('02464958500002464958500088b5', 'hex');

/** What a link's end writes into the probes that it sends back. */
export function endStamp(end: LinkEnd): number {
  return createHash('sha256').update(portName(end)).digest().readUInt16BE();
}

export function wasReflectedBy(frame: Buffer, end: LinkEnd): boolean {
  return frame.length >= stampOffset + 2 && frame.readUInt16BE(stampOffset) === endStamp(end);
}
