import { lookup } from 'node:dns/promises';
import { type Endpoint, makeEndpoint, type NamedEndpoint } from '@fixp/frames';
import { messageOf } from '@fixp/util';

export interface NameOptions {
  /** The addresses of a host. By default, those that the system's resolver gives. */
  resolve?: (host: string, family: 4 | 6) => Promise<string[]>;
  /** How often a name is looked up again. The resolver does not say how long an answer lasts. */
  refreshMs?: number;
}

const defaultRefreshMs = 30_000;
const maxRetryMs = 2000;

async function systemResolve(host: string, family: 4 | 6): Promise<string[]> {
  return (await lookup(host, { family, all: true })).map(({ address }) => address);
}

/** Follows the address of a tunnel's remote. The last good one outlasts a resolver that fails. */
export class RemoteName {
  /** Why the name has given no usable address yet. */
  problem: string | undefined;
  /** Resolves after the first lookup, whatever its result. */
  readonly tried: Promise<void>;
  private current: string | undefined;
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  /** `use` may refuse an address by throwing. */
  constructor(
    private readonly name: NamedEndpoint,
    private readonly family: 4 | 6,
    private readonly use: (remote: Endpoint) => void,
    private readonly options: NameOptions,
  ) {
    this.problem = `The address of ${name.host} is still being looked up`;
    this.tried = this.refresh();
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private async refresh(): Promise<void> {
    const { resolve = systemResolve, refreshMs = defaultRefreshMs } = this.options;
    const { host, port } = this.name;
    try {
      const addresses = await resolve(host, this.family);
      // A name with several addresses gives them in changing order.
      if (!this.stopped && !addresses.includes(this.current ?? '')) {
        this.use(makeEndpoint(addresses[0], port));
        this.current = addresses[0];
        this.problem = undefined;
      }
    } catch (error) {
      if (this.current === undefined) {
        this.problem = `Cannot find a usable IPv${this.family} address of ${host}: ${messageOf(error)}`;
      }
    }
    if (!this.stopped) {
      const delayMs = this.problem === undefined ? refreshMs : Math.min(refreshMs, maxRetryMs);
      this.timer = setTimeout(() => void this.refresh(), delayMs).unref();
    }
  }
}
