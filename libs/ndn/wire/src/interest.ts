import { defaultLifetimeMs, digestBytes, Tlv, type WireProblem } from './numbers.js';
import { type MarkedSpan, PacketView, type Span } from './packet.js';
import { bigEndian, encodeTlv, isCritical, sha256, TlvReader } from './tlv.js';

/** The fields after the name, in the order that they must keep. */
const fieldOrder: number[] = [
  Tlv.CanBePrefix,
  Tlv.MustBeFresh,
  Tlv.ForwardingHint,
  Tlv.Nonce,
  Tlv.InterestLifetime,
  Tlv.HopLimit,
  Tlv.ApplicationParameters,
];
const noHints: readonly Span[] = [];

/** An Interest, read in place. */
export class InterestView extends PacketView {
  /** The end of the name, less a final implicit digest. */
  baseEnd = 0;
  canBePrefix = false;
  mustBeFresh = false;
  /** The values of the names in the ForwardingHint. */
  hints = noHints;
  /** As a signed 32-bit number, which the runtime need not box. */
  nonce: number | undefined = undefined;
  lifetimeMs = defaultLifetimeMs;
  hopLimit: number | undefined = undefined;
  /** The offset of the ApplicationParameters element, or -1. */
  private parameters = -1;

  read(packet: MarkedSpan): WireProblem | undefined {
    const problem = this.readName(packet, Tlv.Interest);
    if (problem || this.name === '') {
      return problem ?? 'malformed';
    }
    const { bytes, end, field } = this;
    const { baseEnd, parametersDigest, parametersDigests } = this.names;
    this.baseEnd = baseEnd;
    this.canBePrefix = this.mustBeFresh = false;
    this.hints = noHints;
    this.nonce = this.hopLimit = undefined;
    this.lifetimeMs = defaultLifetimeMs;
    this.parameters = -1;
    let reached = -1;
    for (let at = this.nameEnd; at < end; at = field.end) {
      if (!field.read(bytes, at, end)) {
        return 'malformed';
      }
      const place = fieldOrder.indexOf(field.type);
      if (place > reached) {
        reached = place;
        if (!this.readField(at)) {
          return 'malformed';
        }
      } else if (isCritical(field.type)) {
        return 'critical_field';
      }
    }
    if (this.parameters < 0) {
      return parametersDigests === 0 ? undefined : 'bad_digest';
    }
    const claimed = bytes.subarray(parametersDigest, parametersDigest + digestBytes);
    const isRight =
      parametersDigests === 1 && sha256(bytes.subarray(this.parameters, end)).equals(claimed);
    return isRight ? undefined : 'bad_digest';
  }

  /** A copy with the fields that a forwarder may change. All others keep their bytes. */
  rewrite(changes: { nonce?: number; hopLimit?: number }): Buffer {
    const { bytes, end, field } = this;
    const replacements = new Map<number, Buffer>();
    if (changes.nonce !== undefined) {
      replacements.set(Tlv.Nonce, encodeNonce(changes.nonce));
    }
    if (changes.hopLimit !== undefined) {
      replacements.set(Tlv.HopLimit, encodeTlv(Tlv.HopLimit, Uint8Array.of(changes.hopLimit)));
    }
    const parts = [encodeTlv(Tlv.Name, bytes.subarray(this.nameStart, this.nameEnd))];
    const addReplacements = (upTo: number): void => {
      for (const [type, replacement] of replacements) {
        if (fieldOrder.indexOf(type) <= upTo) {
          parts.push(replacement);
          replacements.delete(type);
        }
      }
    };
    for (let at = this.nameEnd; at < end && field.read(bytes, at, end); at = field.end) {
      const isReplaced = replacements.has(field.type);
      addReplacements(fieldOrder.indexOf(field.type));
      if (!isReplaced) {
        parts.push(bytes.subarray(at, field.end));
      }
    }
    addReplacements(fieldOrder.length);
    return encodeTlv(Tlv.Interest, ...parts);
  }

  private readField(at: number): boolean {
    const { bytes, field } = this;
    const length = field.end - field.start;
    switch (field.type) {
      case Tlv.CanBePrefix:
        this.canBePrefix = true;
        return length === 0;
      case Tlv.MustBeFresh:
        this.mustBeFresh = true;
        return length === 0;
      case Tlv.ForwardingHint:
        return this.readHints(field.start, field.end);
      case Tlv.Nonce:
        this.nonce = bigEndian(bytes, field.start, field.end) | 0;
        return length === 4;
      case Tlv.InterestLifetime:
        this.lifetimeMs = field.integer(bytes);
        return this.lifetimeMs >= 0;
      case Tlv.HopLimit:
        this.hopLimit = bytes[field.start];
        return length === 1;
      default:
        this.parameters = at;
        return true;
    }
  }

  private readHints(start: number, end: number): boolean {
    const { bytes } = this;
    const hints: Span[] = [];
    const hint = new TlvReader();
    for (let at = start; at < end;) {
      if (!hint.read(bytes, at, end)) {
        return false;
      }
      const { type } = hint;
      at = hint.end;
      const skipsPreference = (): boolean =>
        hint.read(bytes, hint.start, at) && hint.read(bytes, hint.end, at);
      if (type === Tlv.Delegation && !skipsPreference()) {
        return false;
      }
      if (hint.type === Tlv.Name && this.names.check(bytes, hint.start, hint.end)) {
        hints.push({ bytes, start: hint.start, end: hint.end });
      } else if (isCritical(type)) {
        return false;
      }
    }
    this.hints = hints;
    return true;
  }
}

export function encodeNonce(nonce: number): Buffer {
  const value = Buffer.allocUnsafe(4);
  value.writeInt32BE(nonce | 0);
  return encodeTlv(Tlv.Nonce, value);
}
