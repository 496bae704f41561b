import { notNack, Tlv, type WireProblem } from './numbers.js';
import { noBytes, type Span } from './packet.js';
import { bigEndian, TlvReader } from './tlv.js';

/** As many as NFD reassembles. */
const maxFragments = 400;
const maxTokenBytes = 32;
/** Only so many low bytes of a Sequence are read, to fit a number. */
export const sequenceBytes = 6;

/** An Interest or Data, or a fragment of one, with the NDNLPv2 headers that it came with. */
export interface LinkPacket extends Span {
  /** One character a byte. Empty if there is none. */
  readonly token: string;
  /** A Nack's reason, or `notNack`. */
  readonly nack: number;
  /** Its CongestionMark, up to 255. 0 if there is none. */
  readonly mark: number;
}

/** Reads bare packets and NDNLPv2 in place. An idle packet reads as an empty span. */
export class LinkReader implements LinkPacket {
  bytes = noBytes;
  start = 0;
  end = 0;
  token = '';
  nack = notNack;
  mark = 0;
  /** One character a byte. Empty unless the sender wants an Ack. */
  txSequence = '';
  /** -1 if there is none. */
  sequence = -1;
  fragmentIndex = 0;
  fragmentCount = 1;
  private readonly field = new TlvReader();
  private readonly inner = new TlvReader();

  /** With `padded`, as on Ethernet, whatever follows the packet is ignored. */
  read(bytes: Buffer, start: number, end: number, padded = false): WireProblem | undefined {
    const { field } = this;
    if (!field.read(bytes, start, end) || (field.end !== end && !padded)) {
      return 'malformed';
    }
    this.bytes = bytes;
    this.start = start;
    this.end = field.end;
    this.token = '';
    this.nack = notNack;
    this.mark = 0;
    this.txSequence = '';
    this.sequence = -1;
    this.fragmentIndex = 0;
    this.fragmentCount = 1;
    if (field.type === Tlv.LpPacket) {
      return this.readFields(field.start, field.end);
    }
    return field.type === Tlv.Interest || field.type === Tlv.Data ? undefined : 'unknown_packet';
  }

  private readFields(start: number, end: number): WireProblem | undefined {
    const { bytes, field } = this;
    this.start = end;
    for (let at = start; at < end; at = field.end) {
      const problem = field.read(bytes, at, end) ? this.readField() : 'malformed';
      if (problem) {
        return problem;
      }
    }
    const { fragmentIndex: index, fragmentCount: count } = this;
    const fits = index >= 0 && index < count && count <= maxFragments;
    return fits && (count === 1 || this.sequence >= 0) ? undefined : 'bad_fragment';
  }

  private readField(): WireProblem | undefined {
    const { bytes, field } = this;
    const { type, start, end } = field;
    switch (type) {
      case Tlv.Fragment:
        this.start = start;
        return end === this.end ? undefined : 'malformed';
      case Tlv.Sequence:
        this.sequence = bigEndian(bytes, Math.max(start, end - sequenceBytes), end);
        return field.integer(bytes) >= 0 ? undefined : 'malformed';
      case Tlv.FragIndex:
        this.fragmentIndex = field.integer(bytes);
        return undefined;
      case Tlv.FragCount:
        this.fragmentCount = field.integer(bytes);
        return undefined;
      case Tlv.PitToken:
        this.token = bytes.toString('latin1', start, end);
        return end > start && end - start <= maxTokenBytes ? undefined : 'malformed';
      case Tlv.Nack:
        return this.readNack(start, end);
      case Tlv.CongestionMark:
        this.mark = Math.min(field.integer(bytes), 0xff);
        return this.mark >= 0 ? undefined : 'malformed';
      case Tlv.TxSequence:
        this.txSequence = bytes.toString('latin1', start, end);
        return field.integer(bytes) >= 0 ? undefined : 'malformed';
      case Tlv.NextHopFaceId:
        // It asks for a choice of face that only a local application may make.
        return 'critical_field';
      default:
        return type >= 800 && type <= 959 && type % 4 === 0 ? undefined : 'critical_field';
    }
  }

  private readNack(start: number, end: number): WireProblem | undefined {
    const { bytes, inner } = this;
    if (start < end && !inner.read(bytes, start, end)) {
      return 'malformed';
    }
    const reason = start < end && inner.type === Tlv.NackReason ? inner.integer(bytes) : 0;
    // No assigned reason takes more than a byte.
    this.nack = reason > 0xff ? 0 : reason;
    return reason >= 0 ? undefined : 'malformed';
  }
}
