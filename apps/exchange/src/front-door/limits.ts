import { status } from '@grpc/grpc-js';
import { StatusError } from '@fixp/service-kit';
import { getOrCreate, TokenBucket } from '@fixp/util';

export const maxRequestBytes = 8 * 2 ** 20;
export const maxTokenlessRequestBytes = 4096;
/** For each connection. */
export const maxReflectionStreams = 8;
export const maxReflectionSeconds = 60;
const maxStreamsPerToken = 64;
/** A write to the exchange itself stores a whole revision, so it counts as this many calls. */
export const exchangeWriteCost = 20;
/** A token that has been idle may spend this many seconds' worth of calls at once. */
const burstSeconds = 5;

export class RateLimitError extends StatusError {
  constructor(
    perSecond: number,
    readonly retryAfterMs: number,
  ) {
    super(
      status.RESOURCE_EXHAUSTED,
      `This token is over its limit of ${perSecond} calls a second; try again in ${retryAfterMs} ms`,
    );
  }
}

interface Usage {
  calls: TokenBucket;
  streams: number;
}

/** What each token may use of this replica. */
export class Quotas {
  private readonly usage = new Map<string, Usage>();

  constructor(private readonly perSecond: number) {}

  spend(token: string, cost: number): void {
    const { calls } = this.usageOf(token);
    const price = Math.min(cost, this.perSecond * burstSeconds);
    if (!calls.take(price)) {
      throw new RateLimitError(this.perSecond, calls.waitMs(price));
    }
  }

  /** A stream that was cut off counts until it closes, since its last messages are still held. */
  holdStream(token: string, closed: AbortSignal): void {
    const usage = this.usageOf(token);
    if (usage.streams >= maxStreamsPerToken) {
      const message = `This token already has ${maxStreamsPerToken} streams open; close one`;
      throw new StatusError(status.RESOURCE_EXHAUSTED, message);
    }
    if (!closed.aborted) {
      usage.streams += 1;
      closed.addEventListener('abort', () => (usage.streams -= 1), { once: true });
    }
  }

  private usageOf(token: string): Usage {
    return getOrCreate(this.usage, token, () => ({
      calls: new TokenBucket(this.perSecond, this.perSecond * burstSeconds),
      streams: 0,
    }));
  }
}
