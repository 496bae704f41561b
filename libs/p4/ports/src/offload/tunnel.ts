import { defaultMtu, read16 } from '../frames.js';
import { finishChecksum } from './checksum.js';
import { IpPacket, tcpProtocol } from './ip-packet.js';
import { receiveSuperFrame, type SuperFrameSink } from './super-frame.js';

/** The smallest MTU that IPv6 allows, so packets of this size fit any receiver. */
const safePacketBytes = 1280;

const packet = new IpPacket();

/**
 * Passes on a frame from a VXLAN tunnel. A kernel VXLAN device on the same machine leaves its
 * checksums unfinished and its TCP GSO frames unsegmented, and a UDP socket reports neither.
 *
 * A checksum is taken as unfinished if its field holds the pseudo-header's sum. If a finished one
 * happens to have that value, finishing it again changes nothing.
 */
export function receiveFromTunnel(
  buffer: Uint8Array,
  offset: number,
  length: number,
  mtu: number,
  sink: SuperFrameSink,
): void {
  if (packet.findIn(buffer, offset, length) && packet.end <= length) {
    const { start, transport, checksumOffset, end } = packet;
    const payloadStart = packet.payloadStart(buffer, offset, end);
    const field = offset + transport + checksumOffset;
    if (
      payloadStart !== -1 &&
      read16(buffer, field) === packet.pseudoHeaderSum(buffer, offset, end)
    ) {
      if (packet.protocol === tcpProtocol && end - start > Math.min(mtu, defaultMtu)) {
        // The segment size that the two hosts agreed on is not passed up either.
        const payloadBytes = Math.min(mtu, safePacketBytes) - (payloadStart - start);
        receiveSuperFrame(buffer, offset, offset + end, offset + transport, payloadBytes, sink);
        return;
      }
      finishChecksum(buffer, offset + transport, checksumOffset, offset + end);
    }
  }
  sink.receive(buffer, offset, length);
}
