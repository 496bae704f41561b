import { maxPacketBytes, Tlv, type WireProblem } from './numbers.js';
import { NameChecker, TlvReader } from './tlv.js';

/** Some bytes of a buffer. */
export interface Span {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

/** An Interest or Data, with the congestion mark that it arrived with, if any. */
export interface MarkedSpan extends Span {
  readonly mark?: number;
}

export function spanOf(bytes: Buffer): Span {
  return { bytes, start: 0, end: bytes.length };
}

export const noBytes: Buffer = Buffer.alloc(0);

/** What Interests and Data share. A view is valid until its next `read`, or its bytes change. */
export abstract class PacketView implements MarkedSpan {
  bytes = noBytes;
  start = 0;
  end = 0;
  /** The value of the Name. */
  nameStart = 0;
  nameEnd = 0;
  /** The same, one character a byte. */
  name = '';
  mark = 0;
  protected readonly field = new TlvReader();
  protected readonly names = new NameChecker();

  /** Reads up to the end of the name. The packet must fill the span. */
  protected readName(
    { bytes, start, end, mark = 0 }: MarkedSpan,
    type: number,
  ): WireProblem | undefined {
    const { field } = this;
    if (end - start > maxPacketBytes) {
      return 'oversize';
    }
    if (
      !field.read(bytes, start, end) ||
      field.type !== type ||
      field.end !== end ||
      !field.read(bytes, field.start, end) ||
      field.type !== Tlv.Name ||
      !this.names.check(bytes, field.start, field.end)
    ) {
      return 'malformed';
    }
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.mark = mark;
    this.nameStart = field.start;
    this.nameEnd = field.end;
    this.name = bytes.toString('latin1', field.start, field.end);
    return undefined;
  }
}
