import { createHash, createPublicKey, type KeyObject, verify } from 'node:crypto';
import { Certificate, CertNaming } from '@ndn/keychain';
import { Data, Interest, LLVerify, type Name, SigType } from '@ndn/packet';
import { Decoder } from '@ndn/tlv';
import { LRUCache } from 'lru-cache';
import { messageOf } from '@fixp/util';
import { VerificationError } from './errors.js';
import { type NdnClient, uriOf } from './ndn-client.js';

/** `digest` shows that the bytes are intact, and `signature` also who published them. */
export type Verified = 'none' | 'digest' | 'signature';

/** Says what a packet has passed, or throws a VerificationError. */
export type Verify = (data: Data) => Promise<Verified>;

interface TrustedKey {
  name: Name;
  identity: Name;
  publicKey: KeyObject;
  /** In Unix milliseconds: when the first certificate of its chain ends. */
  notAfter: number;
}

const maxChainLength = 5;
const maxKeys = 1000;

export async function checkDigest(data: Data): Promise<Verified> {
  if (data.sigInfo.type !== SigType.Sha256) {
    return 'none';
  }
  await check(data, 'its digest', (covered, digest) =>
    createHash('sha256').update(covered).digest().equals(digest),
  );
  return 'digest';
}

/** Reads a certificate in base64, as `ndnsec cert-dump` prints it, and checks that it is valid now. */
export function parseCertificate(base64: string): Certificate {
  const certificate = Certificate.fromData(Decoder.decode(Buffer.from(base64, 'base64'), Data));
  certificate.checkValidity();
  return certificate;
}

/** The hierarchical trust model: a key signs only names under its own identity. */
export class TrustAnchors {
  private readonly anchors: TrustedKey[];
  private readonly certified = new LRUCache<string, TrustedKey>({ max: maxKeys });

  constructor(
    private readonly client: NdnClient,
    anchors: Certificate[],
  ) {
    this.anchors = anchors.map((anchor) => keyIn(anchor, Infinity));
  }

  readonly verify: Verify = async (data) => {
    await this.signerOf(data, maxChainLength);
    return 'signature';
  };

  private async signerOf(data: Data, maxLength: number): Promise<TrustedKey> {
    const refuse = (why: string): Error => new VerificationError(`${uriOf(data.name)} ${why}`);
    const locator = data.sigInfo.keyLocator?.name;
    if (!locator || !(CertNaming.isKeyName(locator) || CertNaming.isCertName(locator))) {
      throw refuse('is signed by no key, and the trust anchors require one');
    }
    const keyName = CertNaming.toKeyName(locator);
    if (!CertNaming.toSubjectName(keyName).isPrefixOf(data.name)) {
      throw refuse(`is signed by ${uriOf(keyName)}, which may not sign that name`);
    }
    const key =
      this.anchors.find(({ name }) => name.equals(keyName)) ??
      this.certified.get(keyName.valueHex) ??
      (await this.fetchKey(locator, maxLength).catch((error: unknown) => {
        throw refuse(`leads to no trust anchor: ${messageOf(error)}`);
      }));
    if (Date.now() > key.notAfter) {
      this.certified.delete(keyName.valueHex);
      throw refuse(`is signed by ${uriOf(keyName)}, whose certificate has expired`);
    }
    const hash = key.publicKey.asymmetricKeyType === 'ed25519' ? null : 'sha256';
    await check(data, `the signature of ${uriOf(keyName)}`, (covered, signature) =>
      verify(hash, covered, key.publicKey, signature),
    );
    return key;
  }

  private async fetchKey(locator: Name, maxLength: number): Promise<TrustedKey> {
    if (maxLength === 0 || !this.anchors.some(({ identity }) => identity.isPrefixOf(locator))) {
      throw new Error(`none certifies ${uriOf(locator)}`);
    }
    const interest = new Interest(locator, Interest.CanBePrefix, Interest.Lifetime(2000));
    const data = await this.client.ask(interest, 2);
    if (!data) {
      throw new Error(`nobody serves the certificate of ${uriOf(locator)}`);
    }
    const certificate = Certificate.fromData(data);
    certificate.checkValidity();
    if (certificate.isSelfSigned || !CertNaming.toKeyName(data.name).isPrefixOf(locator)) {
      throw new Error(`none certifies ${uriOf(locator)}`);
    }
    const key = keyIn(certificate, (await this.signerOf(data, maxLength - 1)).notAfter);
    this.certified.set(key.name.valueHex, key);
    return key;
  }
}

function keyIn(certificate: Certificate, issuerNotAfter: number): TrustedKey {
  const key = Buffer.from(certificate.publicKeySpki);
  return {
    name: CertNaming.toKeyName(certificate.name),
    identity: CertNaming.toSubjectName(certificate.name),
    publicKey: createPublicKey({ key, type: 'spki', format: 'der' }),
    notAfter: Math.min(certificate.validity.notAfter, issuerNotAfter),
  };
}

function check(
  data: Data,
  what: string,
  passes: (covered: Uint8Array, signature: Uint8Array) => boolean,
): Promise<void> {
  return data[LLVerify.OP](async (covered, signature) => {
    if (!passes(covered, signature)) {
      throw new VerificationError(`${uriOf(data.name)} does not match ${what}`);
    }
  });
}
