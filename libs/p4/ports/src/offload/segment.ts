import type { PortDropReason } from '../drops.js';
import { FrameStore } from '../frame-store.js';
import { type FrameHandler, read16, write16 } from '../frames.js';
import { finishChecksum } from './checksum.js';
import {
  greProtocol,
  IpPacket,
  tcpFlags,
  tcpFlagsOffset,
  tcpProtocol,
  udpProtocol,
  udpHeaderBytes,
} from './ip-packet.js';

export interface FrameSink {
  receive(buffer: Uint8Array, offset: number, length: number): void;
  drop(reason: PortDropReason): void;
}

const greHasChecksum = 0x80;
/** Bounds the work that one frame can ask for. */
export const maxSegments = 2048;

const store = new FrameStore(1 << 16);
const piece = store.bytes;
const outer = new IpPacket();
const inner = new IpPacket();

/**
 * Cuts a TCP or UDP GSO frame into the frames that a network card would have sent, each with
 * `payloadBytes` of payload. `transport` is where the header to repeat starts, or 0 for the first
 * one: it lies deeper when a member sends through a tunnel of its own.
 */
export function segment(
  buffer: Uint8Array,
  start: number,
  end: number,
  transport: number,
  payloadBytes: number,
  sink: FrameSink,
): void {
  const length = end - start;
  const packet = findPacket(buffer, start, length, transport === 0 ? 0 : transport - start);
  const onFrame: FrameHandler = (bytes, offset, size) => sink.receive(bytes, offset, size);
  if (!packet || !cutPacket(packet, buffer, start, length, payloadBytes, onFrame)) {
    sink.drop('bad_offload');
  }
}

/** Gives false, and no frame, if the packet's headers or size do not allow it. */
export function cutPacket(
  packet: IpPacket,
  buffer: Uint8Array,
  start: number,
  length: number,
  payloadBytes: number,
  onFrame: FrameHandler,
): boolean {
  const headerBytes = packet.payloadStart(buffer, start, length);
  if (
    headerBytes === -1 ||
    headerBytes + payloadBytes > piece.length ||
    length - headerBytes > maxSegments * payloadBytes
  ) {
    return false;
  }
  let done = 0;
  let index = 0;
  do {
    const size = Math.min(payloadBytes, length - headerBytes - done);
    const pieceEnd = headerBytes + size;
    store.put(0, buffer, start, headerBytes);
    store.put(headerBytes, buffer, start + headerBytes + done, size);
    if (packet.protocol === tcpProtocol) {
      renumber(packet.transport, done, pieceEnd + done === length);
    }
    packet.resize(piece, pieceEnd, index);
    finishTransport(packet, pieceEnd);
    if (packet === inner) {
      finishTunnel(pieceEnd, index);
    }
    onFrame(piece, 0, pieceEnd);
    done += size;
    index++;
  } while (headerBytes + done < length);
  return true;
}

function findPacket(
  buffer: Uint8Array,
  frame: number,
  length: number,
  transport: number,
): IpPacket | undefined {
  if (!outer.findIn(buffer, frame, length)) {
    return undefined;
  }
  if (transport === 0 || transport === outer.transport) {
    return outer;
  }
  // Whatever the tunnel, its payload is the IP packet that leads to `transport` and fills the frame.
  for (let start = Math.min(transport, length) - 1; start >= outer.transport; start--) {
    const isPacket = inner.readAt(buffer, frame, start, length);
    if (isPacket && inner.transport === transport && inner.end === length) {
      return inner;
    }
  }
  return undefined;
}

function renumber(header: number, bytesBefore: number, isLast: boolean): void {
  piece.writeInt32BE((piece.readInt32BE(header + 4) + bytesBefore) | 0, header + 4);
  if (bytesBefore > 0) {
    piece[header + tcpFlagsOffset] &= ~tcpFlags.windowReduced;
  }
  if (!isLast) {
    piece[header + tcpFlagsOffset] &= ~(tcpFlags.finish | tcpFlags.push);
  }
}

function finishTransport(packet: IpPacket, end: number): void {
  const { transport, checksumOffset } = packet;
  if (packet.protocol === udpProtocol) {
    write16(piece, transport + 4, end - transport);
  }
  write16(piece, transport + checksumOffset, packet.pseudoHeaderSum(piece, 0, end));
  finishChecksum(piece, transport, checksumOffset, end);
}

function finishTunnel(end: number, index: number): void {
  const { transport, protocol } = outer;
  outer.resize(piece, end, index);
  if (protocol === udpProtocol && transport + udpHeaderBytes <= inner.start) {
    write16(piece, transport + 4, end - transport);
    if (read16(piece, transport + outer.checksumOffset) !== 0) {
      finishTransport(outer, end);
    }
  } else if (protocol === greProtocol && (piece[transport] & greHasChecksum) !== 0) {
    write16(piece, transport + 4, 0);
    finishChecksum(piece, transport, 4, end);
  }
}
