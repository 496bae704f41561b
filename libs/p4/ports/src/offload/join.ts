import { read16, write16 } from '../frames.js';
import { fold, sumWords } from './checksum.js';
import { IpPacket, tcpFlags, tcpFlagsOffset as flagsAt, tcpProtocol } from './ip-packet.js';
import { askForSegmentation } from './virtio-header.js';

/** Shorter frames are not worth a look. No TCP has a smaller segment size by default. */
const minFrameBytes = 536;
const maxPacketBytes = 0xffff;
const sequenceAt = 4;
const { acknowledges, push } = tcpFlags;

/**
 * Joins consecutive TCP segments that wait in a send buffer into one super-frame, as Linux's GRO
 * would, so that the kernel handles them once. Segmenting it again gives the same frames.
 */
export class SegmentJoiner {
  private readonly head = new IpPacket();
  private readonly next = new IpPacket();
  /** The last frame in the buffer, if another might join it. */
  private at = -1;
  private length = 0;
  private headerBytes = 0;
  private segmentBytes = 0;
  private segments = 0;

  /** Each frame in `queued` follows a virtio header. */
  constructor(private readonly queued: Buffer) {}

  /** Call it for each frame that is added to the buffer by itself. */
  begin(at: number, length: number): void {
    this.at = length >= minFrameBytes ? at : -1;
    this.length = length;
    this.segments = 1;
  }

  /** If a frame continues the last one: where the payload that the caller must append starts. */
  join(buffer: Uint8Array, offset: number, length: number): number | undefined {
    if (this.at === -1 || (this.segments === 1 && !this.readHead())) {
      return undefined;
    }
    const { headerBytes, head } = this;
    const size = length - headerBytes;
    const flags = buffer[offset + head.transport + flagsAt];
    const continues =
      size > 0 &&
      size <= this.segmentBytes &&
      this.length - headerBytes === this.segments * this.segmentBytes &&
      this.length + size - head.start <= maxPacketBytes &&
      (flags & ~push) === acknowledges &&
      this.queued[this.at + head.transport + flagsAt] === acknowledges &&
      this.hasNextHeaders(buffer, offset) &&
      isIntact(this.next, buffer, offset, length) &&
      (this.segments > 1 || isIntact(this.next, this.queued, this.at, this.length));
    if (!continues) {
      return undefined;
    }
    this.queued[this.at + head.transport + flagsAt] = flags;
    this.length += size;
    this.segments++;
    return headerBytes;
  }

  /** Call it before the last frame is sent, or followed by another. */
  end(): void {
    const { queued, at, head, length } = this;
    this.at = -1;
    if (at === -1 || this.segments === 1) {
      return;
    }
    head.resize(queued.subarray(at), length, 0);
    write16(
      queued,
      at + head.transport + head.checksumOffset,
      head.pseudoHeaderSum(queued, at, length),
    );
    askForSegmentation(queued, at, head, this.headerBytes, this.segmentBytes);
  }

  private readHead(): boolean {
    const { head, queued, at, length } = this;
    const isPlainTcp =
      head.findIn(queued, at, length) &&
      head.followsEthernet(queued, at) &&
      head.protocol === tcpProtocol &&
      head.transport - head.start === (head.version === 4 ? 20 : 40);
    this.headerBytes = isPlainTcp ? head.payloadStart(queued, at, length) : -1;
    this.segmentBytes = length - this.headerBytes;
    return this.headerBytes !== -1;
  }

  /** All is as in the first segment, but for lengths, checksums, and numbers that count on. */
  private hasNextHeaders(buffer: Uint8Array, offset: number): boolean {
    const { queued, at, head } = this;
    const { start, transport } = head;
    const isSame = (from: number, to: number): boolean => {
      while (from < to && buffer[offset + from] === queued[at + from]) {
        from++;
      }
      return from === to;
    };
    const step = (field: number): number =>
      (read16(buffer, offset + field) - read16(queued, at + field)) & 0xffff;
    const sequence =
      (queued.readUInt32BE(at + transport + sequenceAt) + this.length - this.headerBytes) >>> 0;
    const hasNextIp =
      head.version === 6
        ? isSame(0, start + 4) && isSame(start + 6, transport)
        : isSame(0, start + 2) &&
          step(start + 4) === this.segments &&
          isSame(start + 6, start + 10) &&
          isSame(start + 12, transport);
    return (
      hasNextIp &&
      isSame(transport, transport + sequenceAt) &&
      read16(buffer, offset + transport + sequenceAt) === sequence >>> 16 &&
      read16(buffer, offset + transport + sequenceAt + 2) === (sequence & 0xffff) &&
      isSame(transport + 8, transport + flagsAt) &&
      isSame(transport + flagsAt + 1, transport + head.checksumOffset) &&
      isSame(transport + head.checksumOffset + 2, this.headerBytes)
    );
  }
}

/** Its checksums will be made anew, which must not hide a wrong one. */
function isIntact(packet: IpPacket, buffer: Uint8Array, frame: number, length: number): boolean {
  if (!packet.findIn(buffer, frame, length) || packet.end !== length) {
    return false;
  }
  const transport = frame + packet.transport;
  const sum =
    packet.pseudoHeaderSum(buffer, frame, length) + sumWords(buffer, transport, frame + length);
  return (
    fold(sum) === 0xffff &&
    (packet.version === 6 || sumWords(buffer, frame + packet.start, transport) === 0xffff)
  );
}
