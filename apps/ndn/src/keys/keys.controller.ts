import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type Certificate, chainProblem, readCertificate, validityProblem } from '@fixp/ndn/ndvr';
import { isNetworkName, isRouterName } from '@fixp/ndn/ndvr';
import { formatName, parsePrefix } from '@fixp/ndn/p4nf';
import { invalidField, pageOf, Rpc } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import type { StoredKey } from './keys.repository.js';
import { KeysService, lockedProblem } from './keys.service.js';

const api = v1.NdvrServiceService;
const yearSeconds = 365 * 86_400;

@Controller()
export class KeysController {
  constructor(private readonly keys: KeysService) {}

  @Rpc(api.listNdvrKeys)
  list(request: v1.ListNdvrKeysRequest): v1.ListNdvrKeysResponse {
    const router = formatName(this.keys.requireRouter());
    const keys = this.keys.all.map((key) => this.describe(key));
    const { items, nextPageToken } = pageOf(keys, request, ({ name }) => name);
    return { keys: items, nextPageToken, router };
  }

  @Rpc(api.createNdvrKey)
  async create(request: v1.CreateNdvrKeyRequest): Promise<v1.CreateNdvrKeyResponse> {
    const router = this.keys.requireRouter();
    const identity = readField('identity', 'a name', () => parsePrefix(request.identity));
    if (identity !== router && !isNetworkName(identity)) {
      throw invalidField(
        'identity',
        `${formatName(identity)} is neither a network, which has one component, nor the route ` +
          `server ${formatName(router)}; a member creates its router's key with ndnsec key-gen`,
      );
    }
    const seconds = request.lifetimeSeconds || 10 * yearSeconds;
    const { key, created } = await this.keys.create(identity, seconds);
    return { key: this.describe(key), created };
  }

  @Rpc(api.signNdvrKey)
  async sign(request: v1.SignNdvrKeyRequest): Promise<v1.SignNdvrKeyResponse> {
    this.keys.requireRouter();
    const subject = certificateIn(request);
    if (!isRouterName(subject.identity)) {
      const uri = formatName(subject.identity);
      throw invalidField(
        'certificate',
        `${uri} is not a router's name, such as /fixp/%C1.Router/a`,
      );
    }
    const key = await this.keys.sign(subject, request.lifetimeSeconds || yearSeconds);
    return { key: this.describe(key) };
  }

  @Rpc(api.addNdvrCertificate)
  async add(request: v1.AddNdvrCertificateRequest): Promise<v1.AddNdvrCertificateResponse> {
    this.keys.requireRouter();
    return { key: this.describe(await this.keys.add(certificateIn(request))) };
  }

  @Rpc(api.deleteNdvrKey)
  async delete({ name }: v1.DeleteNdvrKeyRequest): Promise<v1.DeleteNdvrKeyResponse> {
    this.keys.requireRouter();
    const keyName = readField('name', 'a name', () => parsePrefix(name));
    return { deleted: await this.keys.delete(keyName) };
  }

  private describe({ certificate, privateKey, locked }: StoredKey): v1.NdvrKey {
    const { keyName, identity, locator, validity, packet } = certificate;
    const problem = isNetworkName(identity)
      ? validityProblem(certificate, Date.now())
      : chainProblem(certificate, this.keys.anchors, Date.now());
    return {
      name: formatName(keyName),
      identity: formatName(identity),
      issuer: formatName(locator),
      held: (privateKey ?? locked) !== undefined,
      expiresAt: new Date(validity.notAfter).toISOString(),
      problem: locked ? lockedProblem : (problem ?? ''),
      certificate: packet,
    };
  }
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
