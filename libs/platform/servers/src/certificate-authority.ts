import { KeyObject, randomBytes, webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import type * as X509 from '@peculiar/x509';

/** PEM text: a certificate, its key, and the authority that signed it. */
export interface Identity {
  ca: string;
  cert: string;
  key: string;
}

interface Holder {
  commonName: string;
  keys: webcrypto.CryptoKeyPair;
}

const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

/** RFC 5280's date for "no expiry": like a password, a certificate lasts until it is replaced. */
const validity = {
  notBefore: new Date('2020-01-01T00:00:00Z'),
  notAfter: new Date('9999-12-31T23:59:59Z'),
};

/** A private authority whose key is never stored, so that nobody can add to what it has issued. */
export class CertificateAuthority {
  private constructor(
    private readonly self: Holder,
    readonly certificate: string,
  ) {}

  static async create(): Promise<CertificateAuthority> {
    const x509 = await loadLibrary();
    const self = await newHolder(`FIXP authority ${randomBytes(4).toString('hex')}`);
    const certificate = await sign(self, self, [
      new x509.BasicConstraintsExtension(true, undefined, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
    ]);
    return new CertificateAuthority(self, certificate);
  }

  /** For a client, and also for a server at `hosts`, which are DNS names or IP addresses. */
  async issue(commonName: string, hosts: string[] = []): Promise<Identity> {
    const x509 = await loadLibrary();
    const { serverAuth, clientAuth } = x509.ExtendedKeyUsage;
    const names = hosts.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value }) as const);
    const isServer = hosts.length > 0;
    const subject = await newHolder(commonName);
    const cert = await sign(this.self, subject, [
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
      new x509.ExtendedKeyUsageExtension(isServer ? [serverAuth, clientAuth] : [clientAuth]),
      ...(isServer ? [new x509.SubjectAlternativeNameExtension(names)] : []),
    ]);
    const key = KeyObject.from(subject.keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
    return { ca: this.certificate, cert, key: key.toString() };
  }
}

/** On demand, since few runs make a certificate. */
async function loadLibrary(): Promise<typeof X509> {
  await import('reflect-metadata');
  return import('@peculiar/x509');
}

async function newHolder(commonName: string): Promise<Holder> {
  return { commonName, keys: await webcrypto.subtle.generateKey(algorithm, true, ['sign']) };
}

async function sign(
  issuer: Holder,
  subject: Holder,
  extensions: X509.Extension[],
): Promise<string> {
  const x509 = await loadLibrary();
  const certificate = await x509.X509CertificateGenerator.create({
    ...validity,
    issuer: [{ CN: [issuer.commonName] }],
    subject: [{ CN: [subject.commonName] }],
    publicKey: subject.keys.publicKey,
    signingKey: issuer.keys.privateKey,
    signingAlgorithm: algorithm,
    extensions: [
      ...extensions,
      await x509.SubjectKeyIdentifierExtension.create(subject.keys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer.keys.publicKey),
    ],
  });
  return `${certificate.toString('pem')}\n`;
}
