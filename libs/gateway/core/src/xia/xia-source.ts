import type { Name } from '@ndn/packet';
import { messageOf } from '@fixp/util';
import { UnreachableError, type XiaHost } from '@fixp/xia/host';
import { ChunkTimeoutError, type Dag, formatAddress, intentOf } from '@fixp/xia/xip';
import { GatewayError, type OpenedObject, type Source } from '../content.js';

/** A chunk is given up after three kinds of request have each been silent for four rounds. */
const silentRounds = 12;

export class XiaSource implements Source {
  readonly architecture = 'xia';
  readonly path: string;
  private readonly name: string;

  constructor(
    private readonly address: Dag,
    readonly ndnName: Name | undefined,
    private readonly host: XiaHost,
    private readonly timeoutMs: number,
  ) {
    this.name = formatAddress(address).replace(/\s+/g, ' ');
    this.path = xiaPathOf(this.name);
  }

  async open(): Promise<OpenedObject> {
    const settings = { failFast: true, roundMs: Math.min(1000, this.timeoutMs / silentRounds) };
    const chunks = await this.host.openFile(this.address, settings).catch(rethrow);
    async function* body(): AsyncGenerator<Uint8Array> {
      try {
        yield* chunks;
      } catch (error) {
        rethrow(error);
      }
    }
    const id = intentOf(this.address);
    return { info: { id, name: this.name, verified: 'cid', freshMs: Infinity }, body: body() };
  }
}

/** The gateway's HTTP path for an address. */
export function xiaPathOf(address: string): string {
  return `/xia/${encodeURIComponent(address).replaceAll('%3A', ':')}`;
}

function rethrow(error: unknown): never {
  if (error instanceof UnreachableError) {
    throw new GatewayError(404, error.message);
  }
  throw new GatewayError(error instanceof ChunkTimeoutError ? 504 : 502, messageOf(error));
}
