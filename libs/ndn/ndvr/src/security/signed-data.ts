import { type KeyObject, sign, verify } from 'node:crypto';
import { type Name, nameBytes, nameFromBytes } from '@fixp/ndn/p4nf';
import { DataView, encodeInteger, encodeTlv, findTlv, spanOf, Tlv } from '@fixp/ndn/wire';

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
  const body = findTlv(packet, Tlv.Data).value;
  const info = findTlv(body, Tlv.SignatureInfo);
  const signatureType = findTlv(info.value, Tlv.SignatureType).value;
  const signature = findTlv(body, Tlv.SignatureValue);
  const period = findTlv(info.value, types.validity).value;
  const notBefore = readTime(findTlv(period, types.notBefore).value);
  const notAfter = readTime(findTlv(period, types.notAfter).value);
  try {
    return {
      packet,
      name: view.name,
      content: packet.subarray(view.contentStart, view.contentEnd),
      isEcdsa: signatureType.length === 1 && signatureType[0] === ecdsaSha256,
      locator: nameFromBytes(findTlv(findTlv(info.value, types.keyLocator).value, Tlv.Name).value),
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
