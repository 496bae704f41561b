import { encodeNonce } from './interest.js';
import { Tlv } from './numbers.js';
import { encodeInteger, encodeTlv, sha256 } from './tlv.js';

const digestSha256 = 0;

/** Each name is the value of a Name, one character a byte. */
export interface InterestFields {
  name: string;
  canBePrefix?: boolean;
  mustBeFresh?: boolean;
  hints?: string[];
  nonce?: number;
  lifetimeMs?: number;
  hopLimit?: number;
  /** Their digest is added to the name. */
  parameters?: Uint8Array;
}

export interface DataFields {
  name: string;
  freshnessMs?: number;
  content?: Uint8Array;
}

export function encodeInterest(fields: InterestFields): Buffer {
  const { hints, nonce, lifetimeMs, hopLimit } = fields;
  const parameters = fields.parameters && encodeTlv(Tlv.ApplicationParameters, fields.parameters);
  const digest = parameters ? encodeTlv(Tlv.ParametersDigest, sha256(parameters)) : '';
  const parts = [
    encodeName(fields.name + digest.toString('latin1')),
    fields.canBePrefix && encodeTlv(Tlv.CanBePrefix),
    fields.mustBeFresh && encodeTlv(Tlv.MustBeFresh),
    hints && encodeTlv(Tlv.ForwardingHint, ...hints.map(encodeName)),
    nonce !== undefined && encodeNonce(nonce),
    lifetimeMs !== undefined && encodeInteger(Tlv.InterestLifetime, lifetimeMs),
    hopLimit !== undefined && encodeTlv(Tlv.HopLimit, Uint8Array.of(hopLimit)),
    parameters,
  ];
  return encodeTlv(Tlv.Interest, ...parts.filter(Buffer.isBuffer));
}

/** Signs with a plain SHA-256 digest. */
export function encodeData({ name, freshnessMs, content }: DataFields): Buffer {
  const parts = [
    encodeName(name),
    freshnessMs && encodeTlv(Tlv.MetaInfo, encodeInteger(Tlv.FreshnessPeriod, freshnessMs)),
    content && encodeTlv(Tlv.Content, content),
    encodeTlv(Tlv.SignatureInfo, encodeInteger(Tlv.SignatureType, digestSha256)),
  ];
  const signed = Buffer.concat(parts.filter(Buffer.isBuffer));
  return encodeTlv(Tlv.Data, signed, encodeTlv(Tlv.SignatureValue, sha256(signed)));
}

/** An idle link packet that acknowledges each TxSequence, given as one character a byte. */
export function encodeAcks(txSequences: string[]): Buffer {
  const acks = txSequences.map((value) => encodeTlv(Tlv.Ack, Buffer.from(value, 'latin1')));
  return encodeTlv(Tlv.LpPacket, ...acks);
}

function encodeName(name: string): Buffer {
  return encodeTlv(Tlv.Name, Buffer.from(name, 'latin1'));
}
