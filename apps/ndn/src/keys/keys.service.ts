import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { createKey, isNetworkName, issueCertificate, networkOf } from '@fixp/ndn/ndvr';
import type { Certificate, Key, Validity } from '@fixp/ndn/ndvr';
import { formatName, type Name } from '@fixp/ndn/p4nf';
import { invalidField, StoredState, whenReady } from '@fixp/plane-kit';
import { Log, StatusError } from '@fixp/service-kit';
import { KeyCipher } from './key-cipher.js';
import { KeysRepository, type StoredKey } from './keys.repository.js';

/** A certificate starts this long ago, for routers whose clocks are behind. */
const clockSkewMs = 300_000;

export const lockedProblem =
  'its private key is encrypted with another secret; add that one to FIXP_NDVR_SECRET, or delete the key';

/** The route server's keys, and the network keys that it trusts. */
@Injectable()
export class KeysService {
  readonly changes = new Subject<void>();
  /** The certificates of the trusted network keys. */
  anchors: readonly Certificate[] = [];
  private byName = new Map<Name, StoredKey>();
  private routerName: Name | undefined;
  private readonly state = new StoredState(() => this.reload());

  constructor(
    private readonly repository: KeysRepository,
    private readonly cipher: KeyCipher,
    private readonly log: Log,
  ) {}

  get all(): StoredKey[] {
    return [...this.byName.values()];
  }

  /** Takes the route server's name. The first call loads the keys. */
  async configure(routerName: Name): Promise<void> {
    await this.state.exclusive(() => (this.routerName = routerName));
  }

  /** The route server's name. Throws UNAVAILABLE until the keys are loaded. */
  requireRouter(): Name {
    return whenReady(this.routerName);
  }

  /** An identity has at most one key whose private key is stored here. */
  signingKey(identity: Name): Key | undefined {
    for (const [keyName, { certificate, privateKey }] of this.byName) {
      if (privateKey && certificate.identity === identity) {
        return { keyName, certificate, privateKey };
      }
    }
    return undefined;
  }

  create(identity: Name, seconds: number): Promise<{ key: StoredKey; created: boolean }> {
    return this.state.exclusive(async () => {
      this.requireUnlocked(identity);
      this.requireUnlocked(networkOf(identity));
      const existing = this.signingKey(identity);
      const issuer = this.signingKey(networkOf(identity));
      const key = existing ?? (await this.put(createKey(identity, validFor(seconds), issuer)));
      return { key, created: !existing };
    });
  }

  /** The new certificate is stored only if its key is. */
  sign(subject: Certificate, seconds: number): Promise<StoredKey> {
    return this.state.exclusive(() => {
      const stored = this.storedAs(subject);
      if (subject.identity === this.routerName && !stored) {
        throw invalidField('certificate', "The key has the route server's name; choose another");
      }
      const issuer = this.issuerOf(networkOf(subject.identity));
      const certificate = issueCertificate(subject, issuer, validFor(seconds));
      return stored ? this.put({ ...stored, certificate }) : { certificate };
    });
  }

  add(certificate: Certificate): Promise<StoredKey> {
    return this.state.exclusive(() => {
      const stored = this.storedAs(certificate);
      if (!stored && !isNetworkName(certificate.identity)) {
        throw invalidField(
          'certificate',
          `${formatName(certificate.keyName)} is neither a network's key nor one that the ` +
            'exchange holds; add the certificate of the network key that signed it',
        );
      }
      return this.put({ ...stored, certificate });
    });
  }

  /** Returns whether the key existed. */
  delete(keyName: Name): Promise<boolean> {
    return this.state.exclusive(async () => {
      await this.state.commit(() => this.repository.remove(keyName));
      const existed = this.byName.delete(keyName);
      this.install();
      return existed;
    });
  }

  private requireUnlocked(identity: Name): void {
    const key = this.all.find(
      ({ certificate, locked }) => locked && certificate.identity === identity,
    );
    if (key) {
      const message = `${formatName(key.certificate.keyName)} cannot be used: ${lockedProblem}`;
      throw new StatusError(status.FAILED_PRECONDITION, message);
    }
  }

  private issuerOf(network: Name): Key {
    this.requireUnlocked(network);
    const issuer = this.signingKey(network);
    if (!issuer) {
      const uri = formatName(network);
      const message = `The exchange holds no key of ${uri}; run "fixp ndn key create ${uri}"`;
      throw new StatusError(status.FAILED_PRECONDITION, message);
    }
    return issuer;
  }

  private storedAs({ keyName, publicKey }: Certificate): StoredKey | undefined {
    const stored = this.byName.get(keyName);
    if (stored && !stored.certificate.publicKey.equals(publicKey)) {
      const message = `Another key is stored as ${formatName(keyName)}; delete it first`;
      throw new StatusError(status.ALREADY_EXISTS, message);
    }
    return stored;
  }

  private async put(key: StoredKey): Promise<StoredKey> {
    await this.state.commit(() => this.repository.save(key));
    this.byName.set(key.certificate.keyName, key);
    this.install();
    return key;
  }

  private async reload(): Promise<void> {
    const keys = await this.repository.load();
    for (const { certificate, privateKey, locked } of keys) {
      const fields = { key: formatName(certificate.keyName) };
      if (locked) {
        this.log.error(fields, `An NDVR key cannot be used: ${lockedProblem}`);
      } else if (privateKey && !this.cipher.encrypts) {
        this.log.warn(fields, 'An NDVR key is stored unencrypted; set FIXP_NDVR_SECRET');
      }
    }
    this.byName = new Map(keys.map((key) => [key.certificate.keyName, key]));
    this.install();
  }

  private install(): void {
    const certificates = this.all.map(({ certificate }) => certificate);
    this.anchors = certificates.filter(({ identity }) => isNetworkName(identity));
    this.changes.next();
  }
}

function validFor(seconds: number): Validity {
  return { notBefore: Date.now() - clockSkewMs, notAfter: Date.now() + seconds * 1000 };
}
