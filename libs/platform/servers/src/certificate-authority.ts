import { createHash, generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto';
import type { KeyObject, KeyPairKeyObjectResult } from 'node:crypto';
import { isIPv4 } from 'node:net';
import * as der from './der.js';

/** PEM text: a certificate, its key, and the authority that signed it. */
export interface Identity {
  ca: string;
  cert: string;
  key: string;
}

/** From RFC 5280, and RFC 5758 for the signature. */
const ids = {
  commonName: '2.5.4.3',
  subjectKeyIdentifier: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  authorityKeyIdentifier: '2.5.29.35',
  extKeyUsage: '2.5.29.37',
  serverAuth: '1.3.6.1.5.5.7.3.1',
  clientAuth: '1.3.6.1.5.5.7.3.2',
  ecdsaWithSha256: '1.2.840.10045.4.3.2',
};

/** RFC 5280's date for "no expiry": like a password, a certificate lasts until it is replaced. */
const validity = der.sequence(der.utcTime('200101000000Z'), der.generalizedTime('99991231235959Z'));
const algorithm = der.sequence(der.objectId(ids.ecdsaWithSha256));
const version3 = der.tagged(0xa0, der.integer(Buffer.of(2)));
const signsCertificates = der.bitString(Buffer.of(0x04), 2);
const signsHandshakes = der.bitString(Buffer.of(0x80), 7);

/** A private authority whose key is never stored, so that nobody can add to what it has issued. */
export class CertificateAuthority {
  private readonly name = `FIXP authority ${randomBytes(4).toString('hex')}`;
  private readonly keys = newKeys();
  readonly certificate = this.sign(this.name, this.keys.publicKey, [
    extension(ids.basicConstraints, der.sequence(der.isTrue), true),
    extension(ids.keyUsage, signsCertificates, true),
  ]);

  /** For a client, and also for a server at `hosts`, which are DNS names or IPv4 addresses. */
  issue(commonName: string, hosts: string[] = []): Identity {
    const { publicKey, privateKey } = newKeys();
    const isServer = hosts.length > 0;
    const purposes = isServer ? [ids.serverAuth, ids.clientAuth] : [ids.clientAuth];
    const cert = this.sign(commonName, publicKey, [
      extension(ids.keyUsage, signsHandshakes, true),
      extension(ids.extKeyUsage, der.sequence(...purposes.map(der.objectId))),
      ...(isServer ? [extension(ids.subjectAltName, der.sequence(...hosts.map(hostName)))] : []),
    ]);
    const key = privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
    return { ca: this.certificate, cert, key };
  }

  private sign(subject: string, publicKey: KeyObject, extensions: Buffer[]): string {
    const issuerKey = der.sequence(der.tagged(0x80, keyIdOf(this.keys.publicKey)));
    const allExtensions = der.sequence(
      ...extensions,
      extension(ids.subjectKeyIdentifier, der.octetString(keyIdOf(publicKey))),
      extension(ids.authorityKeyIdentifier, issuerKey),
    );
    const serialNumber = der.integer(Buffer.of(1, ...randomBytes(15)));
    const body = der.sequence(
      version3,
      serialNumber,
      algorithm,
      nameOf(this.name),
      validity,
      nameOf(subject),
      encoded(publicKey),
      der.tagged(0xa3, allExtensions),
    );
    const signature = der.bitString(sign('sha256', body, this.keys.privateKey));
    return new X509Certificate(der.sequence(body, algorithm, signature)).toString();
  }
}

function newKeys(): KeyPairKeyObjectResult {
  return generateKeyPairSync('ec', { namedCurve: 'P-256' });
}

function encoded(publicKey: KeyObject): Buffer {
  return publicKey.export({ type: 'spki', format: 'der' });
}

function keyIdOf(publicKey: KeyObject): Buffer {
  return createHash('sha256').update(encoded(publicKey)).digest().subarray(0, 20);
}

function nameOf(commonName: string): Buffer {
  return der.sequence(
    der.set(der.sequence(der.objectId(ids.commonName), der.utf8String(commonName))),
  );
}

function hostName(host: string): Buffer {
  return isIPv4(host)
    ? der.tagged(0x87, Buffer.from(host.split('.').map(Number)))
    : der.tagged(0x82, Buffer.from(host));
}

function extension(id: string, value: Buffer, isCritical = false): Buffer {
  return der.sequence(
    der.objectId(id),
    ...(isCritical ? [der.isTrue] : []),
    der.octetString(value),
  );
}
