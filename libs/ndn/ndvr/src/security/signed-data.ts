import { type KeyObject, sign, verify } from 'node:crypto';
import { type Name, nameBytes, nameFromBytes } from '@fixp/ndn/p4nf';
import { DataView, encodeInteger, encodeTlv, spanOf, Tlv, TlvReader } from '@fixp/ndn/wire';

const types = { contentType: 24, keyLocator: 28, validity: 253, notBefore: 254, notAfter: 255 };
const ecdsaSha256 = 3;

export interface Signer {
  /** `<identity>/KEY/<id>`. */
  keyName: Name;
  privateKey: KeyObject;
}

/** In Unix milliseconds. The wire has whole seconds. */
export interface Validity {
  notBefore: number;
  notAfter: number;
}

export interface UnsignedData {
  name: Name;
  content: Uint8Array;
  freshnessMs: number;
  contentType?: number;
  validity?: Validity;
}

export interface SignedData {
  packet: Buffer;
  name: Name;
  content: Buffer;
  isEcdsa: boolean;
  /** The name of a key or of its certificate. Empty if there is none. */
  locator: Name;
  validity: Validity | undefined;
  covered: Buffer;
  signature: Buffer;
}

export function signData(data: UnsignedData, { keyName, privateKey }: Signer): Buffer {
  const { contentType, validity } = data;
  const covered = Buffer.concat([
    encodeTlv(Tlv.Name, nameBytes(data.name)),
    encodeTlv(
      Tlv.MetaInfo,
      ...(contentType ? [encodeInteger(types.contentType, contentType)] : []),
      encodeInteger(Tlv.FreshnessPeriod, data.freshnessMs),
    ),
    encodeTlv(Tlv.Content, data.content),
    encodeTlv(
      Tlv.SignatureInfo,
      encodeInteger(Tlv.SignatureType, ecdsaSha256),
      encodeTlv(types.keyLocator, encodeTlv(Tlv.Name, nameBytes(keyName))),
      ...(validity ? [encodeValidity(validity)] : []),
    ),
  ]);
  const signature = sign('sha256', covered, privateKey);
  return encodeTlv(Tlv.Data, covered, encodeTlv(Tlv.SignatureValue, signature));
}

/** Undefined unless the packet is Data. */
export function readSignedData(packet: Buffer): SignedData | undefined {
  const view = new DataView();
  if (view.read(spanOf(packet))) {
    return undefined;
  }
  const body = fieldOf(packet, Tlv.Data).value;
  const info = fieldOf(body, Tlv.SignatureInfo);
  const signatureType = fieldOf(info.value, Tlv.SignatureType).value;
  const signature = fieldOf(body, Tlv.SignatureValue);
  const period = fieldOf(info.value, types.validity).value;
  const notBefore = readTime(fieldOf(period, types.notBefore).value);
  const notAfter = readTime(fieldOf(period, types.notAfter).value);
  try {
    return {
      packet,
      name: view.name,
      content: packet.subarray(view.contentStart, view.contentEnd),
      isEcdsa: signatureType.length === 1 && signatureType[0] === ecdsaSha256,
      locator: nameFromBytes(fieldOf(fieldOf(info.value, types.keyLocator).value, Tlv.Name).value),
      validity: Number.isNaN(notBefore + notAfter) ? undefined : { notBefore, notAfter },
      covered: body.subarray(0, signature.at),
      signature: signature.value,
    };
  } catch {
    return undefined;
  }
}

export function isSignedBy(data: SignedData, publicKey: KeyObject): boolean {
  return data.isEcdsa && verify('sha256', data.covered, publicKey, data.signature);
}

/** The first element of a type, with an empty value if there is none. */
function fieldOf(bytes: Buffer, type: number): { at: number; value: Buffer } {
  const field = new TlvReader();
  for (let at = 0; field.read(bytes, at, bytes.length); at = field.end) {
    if (field.type === type) {
      return { at, value: bytes.subarray(field.start, field.end) };
    }
  }
  return { at: 0, value: bytes.subarray(0, 0) };
}

function encodeValidity({ notBefore, notAfter }: Validity): Buffer {
  const time = (type: number, at: number): Buffer =>
    encodeTlv(type, Buffer.from(new Date(at).toISOString().replace(/[-:]|\..*/g, '')));
  return encodeTlv(
    types.validity,
    time(types.notBefore, notBefore),
    time(types.notAfter, notAfter),
  );
}

function readTime(bytes: Buffer): number {
  const form = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)$/;
  const text = bytes.toString('latin1');
  return form.test(text) ? Date.parse(text.replace(form, '$1-$2-$3T$4:$5:$6Z')) : NaN;
}
