import { randomUUID } from 'node:crypto';
import { Version } from '@ndn/naming-convention2';
import type { Name } from '@ndn/packet';
import {
  findObject,
  NackError,
  type NdnClient,
  NoObjectError,
  SilenceError,
  uriOf,
  type Verify,
} from '@fixp/ndn/client';
import { messageOf } from '@fixp/util';
import { GatewayError, type OpenedObject, type Source } from '../content.js';

/** How long the latest version is taken to stay the latest. */
const latestFreshMs = 1000;

export class NdnSource implements Source {
  readonly architecture = 'ndn';
  readonly path: string;

  constructor(
    readonly ndnName: Name,
    private readonly client: NdnClient,
    private readonly options: { verify?: Verify; timeoutMs: number },
  ) {
    this.path = `/ndn${uriOf(ndnName)}`;
  }

  async open(): Promise<OpenedObject> {
    const found = await findObject(this.client, this.ndnName, this.options).catch(rethrow);
    async function* body(): AsyncGenerator<Uint8Array> {
      try {
        yield* found.chunks;
      } catch (error) {
        rethrow(error);
      }
    }
    const name = uriOf(found.name);
    // Without a version, the same name may bring other bytes next time.
    const id = found.name.get(-1)?.is(Version) ? `${name} ${found.verified}` : randomUUID();
    const freshMs = this.ndnName.get(-1)?.is(Version) ? Infinity : latestFreshMs;
    return { info: { id, name, verified: found.verified, freshMs }, body: body() };
  }
}

function rethrow(error: unknown): never {
  throw new GatewayError(statusOf(error), messageOf(error));
}

function statusOf(error: unknown): GatewayError['status'] {
  if (error instanceof NackError) {
    return error.reason === 'NoRoute' ? 404 : 503;
  }
  if (error instanceof NoObjectError) {
    return 404;
  }
  return error instanceof SilenceError ? 504 : 502;
}
