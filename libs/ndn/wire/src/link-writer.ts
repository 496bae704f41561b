import { sequenceBytes } from './link-reader.js';
import { maxLinkBytes, notNack, Tlv } from './numbers.js';
import type { Span } from './packet.js';
import { numberBytes, writeHeader } from './tlv.js';

const nackBytes = 9;
const markBytes = 5;
/** Sequence, FragIndex and FragCount. */
const fragmentFieldBytes = 10 + 3 + 3;
/** The types and lengths of LpPacket and Fragment, at their longest. */
const wrappingBytes = 4 + 4;

/** Carries link packets to one peer. */
export interface Transport {
  /** The longest link packet that it takes: at least 128 bytes. */
  readonly mtu: number;
  /** The bytes are only valid during the call. */
  transmit(bytes: Buffer, start: number, end: number): void;
}

/** Sends packets bare where it can, and otherwise in NDNLPv2, cut to the transport's MTU. */
export class LinkWriter {
  private readonly scratch = Buffer.allocUnsafeSlow(maxLinkBytes);

  /** A restarted sender should not repeat its numbers, so start from a random one. */
  constructor(private sequence = 0) {}

  send(transport: Transport, packet: Span, token = '', nack = notNack, mark = 0): void {
    const { bytes, start, end } = packet;
    const headerBytes =
      (token === '' ? 0 : 2 + token.length) +
      (nack === notNack ? 0 : nackBytes) +
      (mark === 0 ? 0 : markBytes);
    if (headerBytes === 0 && end - start <= transport.mtu) {
      transport.transmit(bytes, start, end);
    } else if (wrappingBytes + headerBytes + end - start <= transport.mtu) {
      const at = this.open(headerBytes, end - start);
      this.finish(transport, this.writeHeaders(at, token, nack, mark), bytes, start, end);
    } else {
      const room = transport.mtu - wrappingBytes - fragmentFieldBytes - headerBytes;
      const count = Math.ceil((end - start) / room);
      for (let index = 0; index < count; index += 1) {
        const from = start + index * room;
        const to = Math.min(from + room, end);
        let at = this.open(fragmentFieldBytes + headerBytes, to - from);
        at = this.writeFragmentFields(at, index, count);
        // NFD reads the headers of the first fragment, and ndnd those of the last to arrive.
        this.finish(transport, this.writeHeaders(at, token, nack, mark), bytes, from, to);
      }
    }
  }

  private open(headerBytes: number, payloadBytes: number): number {
    const length = headerBytes + 1 + numberBytes(payloadBytes) + payloadBytes;
    return writeHeader(this.scratch, 0, Tlv.LpPacket, length);
  }

  private writeFragmentFields(start: number, index: number, count: number): number {
    const { scratch } = this;
    let at = writeHeader(scratch, start, Tlv.Sequence, 8);
    at = scratch.writeUInt16BE(0, at);
    at = scratch.writeUIntBE(this.sequence, at, sequenceBytes);
    this.sequence = (this.sequence + 1) % 256 ** sequenceBytes;
    at = scratch.writeUInt8(index, writeHeader(scratch, at, Tlv.FragIndex, 1));
    return scratch.writeUInt8(count, writeHeader(scratch, at, Tlv.FragCount, 1));
  }

  private writeHeaders(start: number, token: string, nack: number, mark: number): number {
    const { scratch } = this;
    let at = start;
    if (token !== '') {
      at = writeHeader(scratch, at, Tlv.PitToken, token.length);
      for (let index = 0; index < token.length; index += 1) {
        scratch[at++] = token.charCodeAt(index);
      }
    }
    if (nack !== notNack) {
      at = writeHeader(scratch, writeHeader(scratch, at, Tlv.Nack, 5), Tlv.NackReason, 1);
      scratch[at++] = nack;
    }
    if (mark !== 0) {
      at = writeHeader(scratch, at, Tlv.CongestionMark, 1);
      scratch[at++] = mark;
    }
    return at;
  }

  private finish(transport: Transport, at: number, bytes: Buffer, from: number, to: number): void {
    const { scratch } = this;
    const payload = writeHeader(scratch, at, Tlv.Fragment, to - from);
    transport.transmit(scratch, 0, payload + bytes.copy(scratch, payload, from, to));
  }
}
