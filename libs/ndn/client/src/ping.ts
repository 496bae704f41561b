import { randomInt } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { produce } from '@ndn/endpoint';
import { Data, Interest, type Name } from '@ndn/packet';
import { NackError, type NdnClient, uriOf } from './ndn-client.js';

export interface PingOptions {
  count: number;
  intervalMs: number;
  timeoutMs: number;
  /** Ends the series early. */
  signal?: AbortSignal;
}

export interface PingResult {
  name: string;
  outcome: 'data' | 'nack' | 'timeout';
  /** Of a Nack. */
  reason?: string;
  milliseconds: number;
}

/** Asks for `prefix/ping/NUMBER`, as `ndnping` does, one at a time. */
export async function* ping(
  client: NdnClient,
  prefix: Name,
  { count, intervalMs, timeoutMs, signal }: PingOptions,
): AsyncGenerator<PingResult> {
  const first = randomInt(2 ** 47);
  for (let index = 0; index < count && !signal?.aborted; index += 1) {
    const name = prefix.append('ping', String(first + index));
    const interest = new Interest(name, Interest.MustBeFresh, Interest.Lifetime(timeoutMs));
    const sentAt = performance.now();
    const answer = await client.ask(interest).then(
      (data) => ({ outcome: data ? 'data' : 'timeout' }) as const,
      (error: unknown) => {
        if (error instanceof NackError) {
          return { outcome: 'nack', reason: error.reason } as const;
        }
        throw error;
      },
    );
    const milliseconds = performance.now() - sentAt;
    yield { name: uriOf(name), ...answer, milliseconds };
    if (index + 1 < count) {
      await delay(Math.max(0, intervalMs - milliseconds), 0, { signal }).catch(() => undefined);
    }
  }
}

/** Answers pings, as `ndnpingserver` does. The caller registers the prefix. */
export function answerPings(client: NdnClient, prefix: Name): void {
  produce(prefix.append('ping'), async ({ name }) => new Data(name, Data.FreshnessPeriod(1000)), {
    fw: client.fw,
  });
}
