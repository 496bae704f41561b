import { createPublicKey, generateKeyPairSync, type KeyObject, randomBytes } from 'node:crypto';
import { componentsOf, type Name, parseName } from '@fixp/ndn/p4nf';
import { join, keysOf, textComponent } from '../wire/names.js';
import {
  readSignedData,
  type SignedData,
  signData,
  type Signer,
  type Validity,
} from './signed-data.js';

const keyContentType = 2;
const freshnessMs = 3_600_000;
const keyIdBytes = 8;

/** An NDN certificate, named `<identity>/KEY/<id>/<issuer>/<version>`. */
export interface Certificate extends SignedData {
  identity: Name;
  keyName: Name;
  publicKey: KeyObject;
  validity: Validity;
}

export interface Key extends Signer {
  certificate: Certificate;
}

export function readCertificate(packet: Buffer): Certificate {
  const data = readSignedData(packet);
  if (!data) {
    throw new Error('it is not an NDN Data packet');
  }
  const components = componentsOf(data.name);
  const identity = join(components.slice(0, -4));
  if (components.length < 4 || !data.name.startsWith(keysOf(identity))) {
    throw new Error('its name is not <identity>/KEY/<id>/<issuer>/<version>');
  }
  if (!data.validity) {
    throw new Error('it has no validity period');
  }
  const keyName = join(components.slice(0, -2));
  return { ...data, identity, keyName, publicKey: readKey(data.content), validity: data.validity };
}

export function issueCertificate(
  { keyName, publicKey }: Pick<Certificate, 'keyName' | 'publicKey'>,
  issuer: Signer,
  validity: Validity,
): Certificate {
  const issuerId = textComponent(issuer.keyName === keyName ? 'self' : 'NA');
  const name = keyName + issuerId + parseName(`/v=${Date.now()}`);
  const content = publicKey.export({ type: 'spki', format: 'der' });
  const data = { name, content, contentType: keyContentType, freshnessMs, validity };
  return readCertificate(signData(data, issuer));
}

/** A new P-256 key. With no issuer it signs its own certificate. */
export function createKey(identity: Name, validity: Validity, issuer?: Signer): Key {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const keyName = keysOf(identity) + textComponent(randomBytes(keyIdBytes).toString('latin1'));
  const signer = { keyName, privateKey };
  const certificate = issueCertificate({ keyName, publicKey }, issuer ?? signer, validity);
  return { ...signer, certificate };
}

/** Whether a key locator names the certificate's key, or any certificate of that key. */
export function isLocatedBy({ keyName }: Certificate, locator: Name): boolean {
  return locator.startsWith(keyName);
}

function readKey(content: Buffer): KeyObject {
  let key;
  try {
    key = createPublicKey({ key: content, type: 'spki', format: 'der' });
  } catch {
    throw new Error('it holds no public key');
  }
  if (key.asymmetricKeyType !== 'ec') {
    throw new Error('its key is not an ECDSA key, which NDVR requires');
  }
  return key;
}
