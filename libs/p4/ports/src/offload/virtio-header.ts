import { vnet } from '../linux/constants.js';
import type { IpPacket } from './ip-packet.js';

const segmentationOf = { 4: 1, 6: 4 } as Record<number, number>;

/** Asks Linux, in the virtio header before a TCP super-frame, to segment it and finish its sums. */
export function askForSegmentation(
  queued: Buffer,
  frame: number,
  packet: IpPacket,
  headerBytes: number,
  segmentBytes: number,
): void {
  const header = frame - vnet.bytes;
  queued[header + vnet.flags] = vnet.needsChecksum;
  queued[header + vnet.segmentation] = segmentationOf[packet.version];
  queued.writeUInt16LE(headerBytes, header + vnet.headerBytes);
  queued.writeUInt16LE(segmentBytes, header + vnet.segmentBytes);
  queued.writeUInt16LE(packet.transport, header + vnet.checksumStart);
  queued.writeUInt16LE(packet.checksumOffset, header + vnet.checksumOffset);
}
