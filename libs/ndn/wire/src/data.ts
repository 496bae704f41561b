import { Tlv, type WireProblem } from './numbers.js';
import { type MarkedSpan, PacketView, type Span } from './packet.js';
import { isCritical, sha256, TlvReader } from './tlv.js';

/** Data, read in place. Its signature is present, but not verified. */
export class DataView extends PacketView {
  freshnessMs = 0;
  contentStart = 0;
  contentEnd = 0;
  private readonly inner = new TlvReader();
  private knownFullName: string | undefined = undefined;

  read(packet: MarkedSpan): WireProblem | undefined {
    const problem = this.readName(packet, Tlv.Data);
    if (problem) {
      return problem;
    }
    const { bytes, end, field } = this;
    this.freshnessMs = this.contentStart = this.contentEnd = 0;
    this.knownFullName = undefined;
    // The four fields after the name have consecutive types, in the order that they must keep.
    let reached = Tlv.MetaInfo - 1;
    for (let at = this.nameEnd; at < end; at = field.end) {
      if (!field.read(bytes, at, end)) {
        return 'malformed';
      }
      if (field.type > reached && field.type <= Tlv.SignatureValue) {
        if (!this.readField(reached)) {
          return 'malformed';
        }
        reached = field.type;
      } else if (isCritical(field.type)) {
        return 'critical_field';
      }
    }
    return reached === Tlv.SignatureValue ? undefined : 'malformed';
  }

  /** The name with the packet's implicit digest. */
  get fullName(): string {
    this.knownFullName ??= this.name + implicitDigestOf(this);
    return this.knownFullName;
  }

  private readField(previous: number): boolean {
    const { bytes, field, inner } = this;
    if (field.type === Tlv.MetaInfo) {
      for (let at = field.start; at < field.end; at = inner.end) {
        if (!inner.read(bytes, at, field.end)) {
          return false;
        }
        if (inner.type === Tlv.FreshnessPeriod) {
          this.freshnessMs = inner.integer(bytes);
        }
      }
      return this.freshnessMs >= 0;
    }
    if (field.type === Tlv.Content) {
      this.contentStart = field.start;
      this.contentEnd = field.end;
    }
    return field.type !== Tlv.SignatureValue || previous === Tlv.SignatureInfo;
  }
}

/** The name component that stands for a Data packet, one character a byte. */
export function implicitDigestOf({ bytes, start, end }: Span): string {
  const digest = sha256(bytes.subarray(start, end));
  return String.fromCharCode(Tlv.ImplicitDigest, digest.length) + digest.toString('latin1');
}
