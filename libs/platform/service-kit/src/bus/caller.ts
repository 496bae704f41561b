import { status } from '@grpc/grpc-js';
import type { Msg } from '@nats-io/transport-node';
import { StatusError } from '../status-error.js';
import type { Link } from './link.js';
import {
  decodeError,
  flag,
  Header,
  headerOf,
  joinParts,
  noBytes,
  payloadOf,
  splitParts,
  Step,
  unpackItems,
  type Fields,
} from './wire.js';

/** A stream's server answers within seconds even if it has nothing to say. */
const streamStepTimeoutMs = 25_000;
const pingIntervalMs = 1000;

/** The client's side of one call. */
class Caller {
  ended = false;
  private conversation: string | undefined;

  constructor(
    private readonly link: Link,
    private readonly subject: string,
    private readonly timeLeftMs: () => number,
    private readonly signal?: AbortSignal,
  ) {}

  async open(request: Uint8Array): Promise<Buffer> {
    const parts = splitParts(request, this.link.partSize);
    for (let index = 0; ; index++) {
      const more = index < parts.length - 1;
      const step = index > 0 ? Step.push : undefined;
      const reply = await this.ask(
        parts[index],
        {
          [Header.step]: step,
          [Header.more]: flag(more),
        },
        this.subject,
      );
      if (!more || headerOf(reply, Header.error)) {
        return this.readWhole(reply);
      }
    }
  }

  async step(step: string): Promise<Buffer> {
    return this.readWhole(await this.ask(noBytes, { [Header.step]: step }));
  }

  cancel(): void {
    if (this.conversation && !this.ended) {
      this.link.send(this.target(), noBytes, { [Header.step]: Step.cancel });
    }
  }

  private async readWhole(first: Msg): Promise<Buffer> {
    const parts = [payloadOf(first)];
    let last = first;
    while (headerOf(last, Header.more)) {
      last = await this.ask(noBytes, { [Header.step]: Step.pull });
      parts.push(payloadOf(last));
      if (headerOf(last, Header.error) && !headerOf(first, Header.error)) {
        throw decodeError(payloadOf(last));
      }
    }
    if (headerOf(first, Header.error)) {
      throw decodeError(joinParts(parts));
    }
    this.ended ||= headerOf(first, Header.end) !== undefined;
    return joinParts(parts);
  }

  private async ask(payload: Uint8Array, fields: Fields, call?: string): Promise<Msg> {
    const { link, signal } = this;
    const reply = await link.ask(this.target(), payload, fields, this.timeLeftMs(), {
      signal,
      call,
    });
    this.conversation ??= headerOf(reply, Header.conversation);
    return reply;
  }

  private target(): string {
    return this.conversation ? `${this.subject}._.${this.conversation}` : this.subject;
  }
}

export function callOnce(
  link: Link,
  subject: string,
  request: Uint8Array,
  timeoutMs: number,
  signal?: AbortSignal,
): Promise<Buffer> {
  const deadline = performance.now() + timeoutMs;
  return new Caller(link, subject, () => deadline - performance.now(), signal).open(request);
}

/** Ends quietly once `signal` is aborted. */
export async function* callStream(
  link: Link,
  subject: string,
  request: Uint8Array,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  const interrupt = new AbortController();
  const caller = new Caller(link, subject, () => streamStepTimeoutMs, interrupt.signal);
  let pinger: NodeJS.Timeout | undefined;
  let lost: unknown;
  const stop = (): void => {
    clearInterval(pinger);
    signal.removeEventListener('abort', stop);
    interrupt.abort();
    caller.cancel();
  };
  const ping = (): void => {
    caller.step(Step.ping).catch((error: unknown) => {
      lost ??= error;
      stop();
    });
  };
  try {
    signal.throwIfAborted();
    await caller.open(request);
    signal.throwIfAborted();
    signal.addEventListener('abort', stop);
    pinger = setInterval(ping, pingIntervalMs).unref();
    while (!caller.ended) {
      for (const item of unpackItems(await caller.step(Step.next))) {
        signal.throwIfAborted();
        yield item;
      }
    }
  } catch (error) {
    if (!signal.aborted) {
      const cause = lost ?? error;
      const silent = cause instanceof StatusError && cause.code === status.DEADLINE_EXCEEDED;
      throw silent ? new StatusError(status.UNAVAILABLE, cause.message) : cause;
    }
  } finally {
    stop();
  }
}
