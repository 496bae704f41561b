import { status } from '@grpc/grpc-js';
import type { NatsConnection } from '@nats-io/transport-node';
import { messageOf } from '@fixp/util';
import { Log } from '../log.js';
import { MissedDeadlines } from '../missed-deadlines.js';
import type { Environment } from '../settings.js';
import { StatusError } from '../status-error.js';
import { callOnce, callStream } from './caller.js';
import { Link } from './link.js';
import { publishWhole, subscribeWhole } from './publications.js';
import { Responder, type Handler } from './responder.js';
import { followValue, ValueOwner } from './shared-value.js';
import type { Call, Topic } from './types.js';

export interface BusOptions {
  /** The service's name, which is also its NATS user's. */
  name: string;
  log?: Log;
  deadlines?: MissedDeadlines;
  /** Where to read NATS_URL, NATS_USER, NATS_PASSWORD and NATS_CA. */
  environment?: Environment;
  /**
   * Replicas share calls through a queue group. A leader stays out of it, for a frozen
   * predecessor would be handed half of the calls until NATS gave up on it.
   */
  leader?: boolean;
  /** False makes `connect` fail if NATS is out of reach. */
  waitForServer?: boolean;
}

export interface RequestOptions {
  /** 30 s unless given. */
  timeoutMs?: number;
  /** Ends the wait with CANCELLED. The handler is not told. */
  signal?: AbortSignal;
}

/**
 * Protobuf messages over NATS, of any size. Requests that fit one NATS message reach the handler
 * in the order sent, and handlers run concurrently.
 */
export class Bus {
  private readonly served = new Set<{ close(): void }>();

  private constructor(
    /** The service's name. */
    readonly name: string,
    private readonly link: Link,
    private readonly queue: string | undefined,
  ) {}

  /** Waits for as long as it takes NATS to come up. */
  static async connect(options: BusOptions): Promise<Bus> {
    const { name, environment = process.env, log = new Log(name, environment) } = options;
    const { deadlines = new MissedDeadlines(log), waitForServer = true } = options;
    const link = await Link.open(name, log, deadlines, environment, waitForServer);
    return new Bus(name, link, options.leader ? undefined : name);
  }

  /** For JetStream. */
  get nats(): NatsConnection {
    return this.link.nats;
  }

  get connected(): boolean {
    return this.link.connected;
  }

  /** At most once: the message is lost if nobody listens or NATS is out of reach. */
  publish<Message>(topic: Topic<Message>, message: Message): void {
    publishWhole(this.link, topic.subject, topic.message.encode(message).finish());
  }

  subscribe<Message>(topic: Topic<Message>, listener: (message: Message) => void): () => void {
    return subscribeWhole(this.link, topic.subject, (bytes) =>
      listener(topic.message.decode(bytes)),
    );
  }

  /** Fails with the handler's StatusError, UNAVAILABLE or DEADLINE_EXCEEDED. */
  async request<Request, Reply>(
    call: Call<Request, Reply>,
    request: Request,
    { timeoutMs = 30_000, signal }: RequestOptions = {},
  ): Promise<Reply> {
    const bytes = call.request.encode(request).finish();
    return call.reply.decode(await callOnce(this.link, call.subject, bytes, timeoutMs, signal));
  }

  serve<Request, Reply>(
    call: Call<Request, Reply>,
    handler: (request: Request) => Reply | Promise<Reply>,
  ): () => void {
    return this.respond(call.subject, {
      unary: async (bytes) => call.reply.encode(await handler(readRequest(call, bytes))).finish(),
    });
  }

  /** Ends quietly when `signal` is aborted, and with UNAVAILABLE if the server dies. */
  async *stream<Request, Reply>(
    call: Call<Request, Reply>,
    request: Request,
    signal: AbortSignal,
  ): AsyncIterable<Reply> {
    const bytes = call.request.encode(request).finish();
    for await (const item of callStream(this.link, call.subject, bytes, signal)) {
      yield call.reply.decode(item);
    }
  }

  /** The handler is read no faster than the client reads. `signal` says that the client has gone. */
  serveStream<Request, Reply>(
    call: Call<Request, Reply>,
    handler: (request: Request, signal: AbortSignal) => AsyncIterable<Reply>,
  ): () => void {
    return this.respond(call.subject, {
      async *stream(bytes, signal) {
        for await (const item of handler(readRequest(call, bytes), signal)) {
          yield call.reply.encode(item).finish();
        }
      },
    });
  }

  /**
   * Owns a value that others follow. Its version is announced on each change and every 500 ms, so
   * followers catch up after any outage. One version must never stand for two values.
   */
  share<Value>(topic: Topic<Value>): { set(value: Value, version: string): void; close(): void } {
    const owner = new ValueOwner(this.link, topic.subject);
    return {
      set: (value, version) => owner.set(topic.message.encode(value).finish(), version),
      close: this.closeLater(owner),
    };
  }

  /** Calls the listener with the current value and after each change. It may skip versions. */
  follow<Value>(topic: Topic<Value>, listener: (value: Value) => void): () => void {
    return followValue(this.link, topic.subject, (bytes) => listener(topic.message.decode(bytes)));
  }

  /** Resolves once NATS has all that was sent and subscribed so far. */
  flush(): Promise<void> {
    return this.nats.flush();
  }

  async close(): Promise<void> {
    this.served.forEach((served) => served.close());
    await this.link.close();
  }

  private respond(subject: string, handler: Handler): () => void {
    return this.closeLater(new Responder(this.link, subject, this.queue, handler));
  }

  private closeLater(served: { close(): void }): () => void {
    this.served.add(served);
    return () => {
      this.served.delete(served);
      served.close();
    };
  }
}

function readRequest<Request>(call: Call<Request, unknown>, bytes: Buffer): Request {
  try {
    return call.request.decode(bytes);
  } catch (error) {
    throw new StatusError(status.INVALID_ARGUMENT, `Malformed request: ${messageOf(error)}`);
  }
}
