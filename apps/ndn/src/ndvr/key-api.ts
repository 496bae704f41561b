import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import {
  type Certificate,
  chainProblem,
  createKey,
  isNetworkName,
  isRouterName,
  issueCertificate,
  networkOf,
  readCertificate,
  type Validity,
  validityProblem,
} from '@fixp/ndn/ndvr';
import { formatName, type Name, parsePrefix } from '@fixp/ndn/p4nf';
import { invalidField, pageOf } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { KeyStore, type StoredKey } from './key-store.js';
import { RouteServer } from './route-server.js';

const yearSeconds = 365 * 86_400;
/** A certificate starts this long ago, for routers whose clocks are behind. */
const clockSkewMs = 300_000;

/** The calls of `NdvrService` that concern keys. */
@Injectable()
export class KeyApi {
  constructor(
    private readonly keys: KeyStore,
    private readonly server: RouteServer,
  ) {}

  list(request: v1.ListNdvrKeysRequest): v1.ListNdvrKeysResponse {
    const router = formatName(this.server.requireName());
    const keys = this.keys.all.map((key) => this.describe(key));
    const { items, nextPageToken } = pageOf(keys, request, ({ name }) => name);
    return { keys: items, nextPageToken, router };
  }

  create(request: v1.CreateNdvrKeyRequest): Promise<v1.CreateNdvrKeyResponse> {
    const router = this.server.requireName();
    const identity = readField('identity', 'a name', () => parsePrefix(request.identity));
    if (identity !== router && !isNetworkName(identity)) {
      throw invalidField(
        'identity',
        `${formatName(identity)} is neither a network, which has one component, nor the route ` +
          `server ${formatName(router)}; a member creates its router's key with ndnsec key-gen`,
      );
    }
    return this.keys.inTurn(async () => {
      const held = this.keys.heldFor(identity);
      const validity = validFor(request.lifetimeSeconds || 10 * yearSeconds);
      const key = held ?? createKey(identity, validity, this.keys.heldFor(networkOf(identity)));
      if (!held) {
        await this.keys.put(key);
      }
      return { key: this.describe(key), created: !held };
    });
  }

  sign(request: v1.SignNdvrKeyRequest): Promise<v1.SignNdvrKeyResponse> {
    const router = this.server.requireName();
    const subject = certificateIn(request);
    const { identity } = subject;
    if (!isRouterName(identity)) {
      const message = `${formatName(identity)} is not a router's name, such as /fixp/%C1.Router/a`;
      throw invalidField('certificate', message);
    }
    return this.keys.inTurn(async () => {
      const stored = this.storedAs(subject);
      if (identity === router && !stored) {
        throw invalidField('certificate', "The key has the route server's name; choose another");
      }
      const certificate = issueCertificate(
        subject,
        this.issuerFor(identity),
        validFor(request.lifetimeSeconds || yearSeconds),
      );
      const key = { certificate, privateKey: stored?.privateKey };
      if (stored) {
        await this.keys.put(key);
      }
      return { key: this.describe(key) };
    });
  }

  add(request: v1.AddNdvrCertificateRequest): Promise<v1.AddNdvrCertificateResponse> {
    this.server.requireName();
    const certificate = certificateIn(request);
    return this.keys.inTurn(async () => {
      const stored = this.storedAs(certificate);
      if (!stored && !isNetworkName(certificate.identity)) {
        throw invalidField(
          'certificate',
          `${formatName(certificate.keyName)} is neither a network's key nor one that the ` +
            'exchange holds; add the certificate of the network key that signed it',
        );
      }
      const key = { certificate, privateKey: stored?.privateKey };
      await this.keys.put(key);
      return { key: this.describe(key) };
    });
  }

  delete({ name }: v1.DeleteNdvrKeyRequest): Promise<v1.DeleteNdvrKeyResponse> {
    this.server.requireName();
    const keyName = readField('name', 'a name', () => parsePrefix(name));
    return this.keys.inTurn(async () => ({ deleted: await this.keys.delete(keyName) }));
  }

  private issuerFor(router: Name): Parameters<typeof issueCertificate>[1] {
    const network = formatName(networkOf(router));
    const issuer = this.keys.heldFor(networkOf(router));
    if (!issuer) {
      const message = `The exchange holds no key of ${network}; run "fixp ndn key create ${network}"`;
      throw new StatusError(status.FAILED_PRECONDITION, message);
    }
    return issuer;
  }

  private storedAs({ keyName, publicKey }: Certificate): StoredKey | undefined {
    const stored = this.keys.find(keyName);
    if (stored && !stored.certificate.publicKey.equals(publicKey)) {
      const message = `Another key is stored as ${formatName(keyName)}; delete it first`;
      throw new StatusError(status.ALREADY_EXISTS, message);
    }
    return stored;
  }

  private describe({ certificate, privateKey }: StoredKey): v1.NdvrKey {
    const { keyName, identity, locator, validity, packet } = certificate;
    const problem = isNetworkName(identity)
      ? validityProblem(certificate, Date.now())
      : chainProblem(certificate, this.keys.anchors, Date.now());
    return {
      name: formatName(keyName),
      identity: formatName(identity),
      issuer: formatName(locator),
      held: privateKey !== undefined,
      expiresAt: new Date(validity.notAfter).toISOString(),
      problem: problem ?? '',
      certificate: packet,
    };
  }
}

function validFor(seconds: number): Validity {
  return { notBefore: Date.now() - clockSkewMs, notAfter: Date.now() + seconds * 1000 };
}

function certificateIn({ certificate }: { certificate: Buffer }): Certificate {
  return readField('certificate', 'a certificate', () => readCertificate(certificate));
}

function readField<Value>(field: string, what: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw invalidField(field, `That is not ${what}: ${messageOf(error)}`);
  }
}
