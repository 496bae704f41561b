import { createHash } from 'node:crypto';
import { type LinkEnd, portName } from '@fixp/model';

/** Where a returned probe has the fabric header's source port. */
const turnedAtOffset = 18;

/** A probe says all that it has to in the fabric header, which the switch adds. */
export const probeFrame = Buffer.alloc(60);
probeFrame.write('02464958500002464958500088b5', 'hex');

/** What a link's end writes into the probes that it turns round. */
export function endStamp(end: LinkEnd): number {
  return createHash('sha256').update(portName(end)).digest().readUInt16BE();
}

export function wasTurnedAt(frame: Buffer, end: LinkEnd): boolean {
  return frame.length >= turnedAtOffset + 2 && frame.readUInt16BE(turnedAtOffset) === endStamp(end);
}
