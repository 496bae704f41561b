import { createPublicKey, generateKeyPairSync, type KeyObject, sign, verify } from 'node:crypto';
import { XidType } from './numbers.js';
import { hashedXid, typeOf, type Xid } from './xid.js';

export const derivations = ['xia-core', 'linux'] as const;
export type Derivation = (typeof derivations)[number];

/** What a proof binds its key to. Changing any of it invalidates the signature. */
export interface Claim {
  xid: Xid;
  /** The exchange's HID. */
  router: Xid;
  /** `switch/number`. */
  port: string;
  nonce: Uint8Array;
}

export interface Proof {
  /** DER: SubjectPublicKeyInfo, or PKCS#1 for RSA. */
  publicKey: Buffer;
  signature: Buffer;
}

/** Whether XIDs of this type are hashes of keys. */
export function isKeyed(xid: Xid): boolean {
  const type = typeOf(xid);
  return type === XidType.AD || type === XidType.HID || type === XidType.SID;
}

/** A private key. xia-core and Linux use RSA; Ed25519 is much quicker to make. */
export function generateKey(algorithm: 'rsa' | 'ed25519'): KeyObject {
  return algorithm === 'rsa'
    ? generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey
    : generateKeyPairSync('ed25519').privateKey;
}

/** xia-core hashes the base64 text of the SubjectPublicKeyInfo; Linux hashes the PKCS#1 bytes. */
export function deriveXid(type: number, key: KeyObject, derivation: Derivation = 'xia-core'): Xid {
  if (derivation === 'xia-core') {
    return hashedXid(type, exportPublic(key, 'spki').toString('base64'));
  }
  if (key.asymmetricKeyType !== 'rsa') {
    throw new Error(`Linux derives XIDs from RSA keys only, and this is ${key.asymmetricKeyType}`);
  }
  return hashedXid(type, exportPublic(key, 'pkcs1'));
}

export function prove(claim: Claim, privateKey: KeyObject): Proof {
  return {
    publicKey: exportPublic(privateKey, 'spki'),
    signature: sign(digestFor(privateKey), statementOf(claim), privateKey),
  };
}

/** Undefined if the proof shows that its maker holds the key of `claim.xid`. */
export function problemWithProof(claim: Claim, proof: Proof): string | undefined {
  const key = importPublic(proof.publicKey, 'spki') ?? importPublic(proof.publicKey, 'pkcs1');
  if (!key) {
    return 'the public key is not DER, as SubjectPublicKeyInfo or PKCS#1';
  }
  if (!isAcceptable(key)) {
    return 'the key is not Ed25519, or RSA of 1,024 to 4,096 bits with an exponent below 2^32';
  }
  const possible = key.asymmetricKeyType === 'rsa' ? derivations : (['xia-core'] as const);
  if (!possible.some((way) => deriveXid(typeOf(claim.xid), key, way) === claim.xid)) {
    return 'the XID is not the hash of the key, as either xia-core or Linux derives it';
  }
  return verify(digestFor(key), statementOf(claim), key, proof.signature)
    ? undefined
    : 'the signature is not by this key over this XID, exchange, port and nonce';
}

/** The upper limits bound the work that one frame can ask of the exchange. */
function isAcceptable(key: KeyObject): boolean {
  if (key.asymmetricKeyType !== 'rsa') {
    return key.asymmetricKeyType === 'ed25519';
  }
  const { modulusLength = 0, publicExponent = 0n } = key.asymmetricKeyDetails ?? {};
  return modulusLength >= 1024 && modulusLength <= 4096 && publicExponent < 2n ** 32n;
}

function statementOf({ xid, router, port, nonce }: Claim): Buffer {
  const words = ['fixp-xia-route-1', xid, router, port, Buffer.from(nonce).toString('hex')];
  return Buffer.from(words.join(' '));
}

function digestFor(key: KeyObject): string | null {
  return key.asymmetricKeyType === 'rsa' ? 'sha256' : null;
}

function exportPublic(key: KeyObject, type: 'spki' | 'pkcs1'): Buffer {
  return (key.type === 'public' ? key : createPublicKey(key)).export({ type, format: 'der' });
}

function importPublic(key: Buffer, type: 'spki' | 'pkcs1'): KeyObject | undefined {
  try {
    return createPublicKey({ key, type, format: 'der' });
  } catch {
    return undefined;
  }
}
