import type { FrameHandler } from '../frames.js';
import { IpPacket, tcpFlags, tcpFlagsOffset, tcpProtocol } from './ip-packet.js';
import { cutPacket, type FrameSink, maxSegments, segment } from './segment.js';

/**
 * A TCP super-frame that crosses the pipeline in one piece. Only what is in front of its IP header
 * may change on the way, so its parts are measured from the end. It is reused.
 */
export class SuperFrame {
  /** The IP packet's length. */
  packetBytes = 0;
  /** The TCP payload's, in all and in each segment but the last. */
  payloadBytes = 0;
  segmentBytes = 0;
  segments = 0;
  readonly packet = new IpPacket();

  /** Gives false unless the frame is untagged TCP that a network card could segment as it is. */
  read(buffer: Uint8Array, offset: number, length: number, segmentBytes: number): boolean {
    const { packet } = this;
    const isPlain =
      packet.findIn(buffer, offset, length) &&
      packet.followsEthernet(buffer, offset) &&
      packet.end === length &&
      packet.protocol === tcpProtocol &&
      (buffer[offset + packet.transport + tcpFlagsOffset] & tcpFlags.windowReduced) === 0;
    const payloadStart = isPlain ? packet.payloadStart(buffer, offset, length) : -1;
    this.packetBytes = length - packet.start;
    this.payloadBytes = length - payloadStart;
    this.segmentBytes = segmentBytes;
    this.segments = Math.ceil(this.payloadBytes / segmentBytes);
    return payloadStart !== -1 && this.segments > 1 && this.segments <= maxSegments;
  }

  /** The length of the first segment of a frame of this length. */
  firstLength(length: number): number {
    return length - this.payloadBytes + this.segmentBytes;
  }

  /** The length of all its segments, each with its headers. */
  wireBytes(length: number): number {
    return this.segments * (length - this.payloadBytes) + this.payloadBytes;
  }

  /** Finds the packet in a copy that has left the pipeline. Gives false if that truncated it. */
  findIn(buffer: Uint8Array, offset: number, length: number): boolean {
    const { packet } = this;
    const start = length - this.packetBytes;
    return start >= 0 && packet.readAt(buffer, offset, start, length) && packet.end === length;
  }

  /** Segments such a copy. A truncated one stays as it is. */
  cut(buffer: Uint8Array, offset: number, length: number, onFrame: FrameHandler): void {
    const isCut =
      this.findIn(buffer, offset, length) &&
      cutPacket(this.packet, buffer, offset, length, this.segmentBytes, onFrame);
    if (!isCut) {
      onFrame(buffer, offset, length);
    }
  }
}

/** Gives false, having done nothing, if it needs the segments instead. */
export type SuperFrameHandler = (
  buffer: Uint8Array,
  offset: number,
  length: number,
  frame: SuperFrame,
) => boolean;

export interface SuperFrameSink extends FrameSink {
  receiveWhole?: SuperFrameHandler;
}

const current = new SuperFrame();

/** Passes a GSO frame on whole if the sink takes it so, and otherwise as `segment` does. */
export function receiveSuperFrame(
  buffer: Uint8Array,
  start: number,
  end: number,
  transport: number,
  payloadBytes: number,
  sink: SuperFrameSink,
): void {
  const passed =
    current.read(buffer, start, end - start, payloadBytes) &&
    transport === start + current.packet.transport &&
    sink.receiveWhole?.(buffer, start, end - start, current);
  if (!passed) {
    segment(buffer, start, end, transport, payloadBytes, sink);
  }
}
