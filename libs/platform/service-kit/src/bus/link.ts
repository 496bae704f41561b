import { randomUUID } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import {
  connect,
  PermissionViolationError,
  RequestError,
  TimeoutError,
  type Msg,
  type NatsConnection,
} from '@nats-io/transport-node';
import { z } from 'zod';
import { messageOf } from '@fixp/util';
import type { Log } from '../log.js';
import type { MissedDeadlines } from '../missed-deadlines.js';
import { keepTrying } from '../retry.js';
import { certificateSetting, readSettings, type Environment } from '../settings.js';
import { StatusError } from '../status-error.js';
import { Header, headerOf, headersOf, heldSubject, noBytes, type Fields } from './wire.js';

const natsSettings = {
  NATS_URL: z
    .string()
    .transform((list) => list.split(',').map((url) => url.trim()))
    .refine(
      (urls) => urls.every((url) => /^(nats|tls):\/\/./.test(url) && URL.canParse(url)),
      'write nats://[user:password@]host:port or tls://…, with commas between servers',
    ),
  NATS_USER: z.string().optional(),
  NATS_PASSWORD: z.string().optional(),
  NATS_CA: certificateSetting.optional(),
};

const roomForHeaders = 1024;
const heldCheckMs = 1000;
/** For each server, so that one which has vanished does not keep a client from the others. */
const connectTimeoutMs = 3000;
const pingIntervalMs = 2000;

/** A NATS connection that reconnects for ever, and whose failures are StatusErrors. */
export class Link {
  connected = true;
  /** The most payload that goes in one message. */
  readonly partSize: number;
  private readonly pending = new Set<(error: StatusError) => void>();

  private constructor(
    readonly nats: NatsConnection,
    readonly log: Log,
    private readonly deadlines: MissedDeadlines,
    private readonly inboxPrefix: string,
  ) {
    this.partSize = Math.min(nats.info?.max_payload ?? Infinity, 2 ** 20) - roomForHeaders;
    void this.watch();
  }

  static async open(
    name: string,
    log: Log,
    deadlines: MissedDeadlines,
    environment: Environment,
    wait: boolean,
  ): Promise<Link> {
    const settings = readSettings(natsSettings, environment);
    const urls = settings.NATS_URL.map((url) => new URL(url));
    const user = settings.NATS_USER ?? decodeURIComponent(urls[0].username);
    const pass = settings.NATS_PASSWORD ?? decodeURIComponent(urls[0].password);
    const servers = urls.map((url) => url.host);
    const inboxPrefix = `_INBOX.${name}`;
    const attempt = (): Promise<NatsConnection> =>
      connect({
        name,
        servers,
        ...(pass ? { user, pass } : { token: user || undefined }),
        tls: urls[0].protocol === 'tls:' ? { ca: settings.NATS_CA } : undefined,
        inboxPrefix,
        maxReconnectAttempts: -1,
        reconnectTimeWait: 200,
        ignoreAuthErrorAbort: true,
        timeout: connectTimeoutMs,
        pingInterval: pingIntervalMs,
        maxPingOut: 2,
        noAsyncTraces: true,
      }).catch((error: unknown) => {
        if (error instanceof TimeoutError) {
          deadlines.record('nats', `No server answered within ${connectTimeoutMs / 1000} s`);
        }
        throw error;
      });
    const what = `reach NATS at ${servers.join(', ')}`;
    const nats = await (wait ? keepTrying(what, log, attempt) : attempt());
    return new Link(nats, log, deadlines, inboxPrefix);
  }

  /** Sends nothing while NATS is out of reach. */
  send(subject: string, payload: Uint8Array, fields?: Fields): void {
    if (this.connected) {
      this.nats.publish(subject, payload, { headers: fields && headersOf(fields) });
    }
  }

  listen(subject: string, listener: (message: Msg) => void, queue?: string): () => void {
    const subscription = this.nats.subscribe(subject, {
      queue,
      callback: (refusal, message) => {
        try {
          if (refusal) {
            throw refusal;
          }
          // JetStream sends a stored value wherever its reader asks, past the reader's permissions.
          if (!message.headers?.has('Nats-Stream')) {
            listener(message);
          }
        } catch (error) {
          this.log.error({ subject, error }, 'Cannot take in a message');
        }
      },
    });
    return () => subscription.unsubscribe();
  }

  /** With `call`, it fails as soon as no server of that call holds the request any more. */
  ask(...request: Parameters<Link['request']>): Promise<Msg> {
    return this.request(...request).catch((error: StatusError) => {
      if (error.code === status.DEADLINE_EXCEEDED) {
        this.deadlines.record('service', `${error.message}, at ${request[0]}`);
      }
      throw error;
    });
  }

  private request(
    subject: string,
    payload: Uint8Array,
    fields: Fields,
    timeoutMs: number,
    { signal, call }: { signal?: AbortSignal; call?: string } = {},
  ): Promise<Msg> {
    return new Promise((resolve, reject) => {
      const id = randomUUID();
      const check = async (): Promise<void> => {
        if (call && (await this.isLost(call, id))) {
          const complaint = `${serviceOf(call)} stopped or was replaced during the call; try again`;
          fail(new StatusError(status.UNAVAILABLE, complaint));
        }
      };
      const checker = setInterval(() => void check(), heldCheckMs).unref();
      const forget = (): void => {
        clearInterval(checker);
        this.pending.delete(fail);
        signal?.removeEventListener('abort', abort);
      };
      const fail = (error: StatusError): void => {
        forget();
        reject(error);
      };
      const abort = (): void => fail(new StatusError(status.CANCELLED, 'The call was cancelled'));
      if (!this.connected) {
        return fail(outOfReach());
      }
      if (signal?.aborted) {
        return abort();
      }
      this.pending.add(fail);
      signal?.addEventListener('abort', abort);
      const timeout = Math.min(Math.max(1, timeoutMs), 2 ** 31 - 1);
      // Any service may publish to any inbox, so each request gets one that nobody can guess.
      const inbox = { noMux: true, reply: `${this.inboxPrefix}.${id}` };
      this.nats.request(subject, payload, { timeout, headers: headersOf(fields), ...inbox }).then(
        (reply) => {
          forget();
          resolve(reply);
        },
        (error: unknown) => fail(explain(subject, error)),
      );
    });
  }

  async close(): Promise<void> {
    this.disconnect();
    await this.nats.close();
  }

  /** Silence proves nothing: the server may be busy. */
  private isLost(call: string, requestId: string): Promise<boolean> {
    return this.request(heldSubject(call, requestId), noBytes, {}, heldCheckMs).then(
      (reply) => headerOf(reply, Header.error) !== undefined,
      (error: StatusError) => error.code === status.UNAVAILABLE,
    );
  }

  private async watch(): Promise<void> {
    for await (const event of this.nats.status()) {
      if (event.type === 'disconnect') {
        this.log.warn({ server: event.server }, 'Lost NATS; reconnecting');
        this.disconnect();
      } else if (event.type === 'reconnect') {
        this.log.info({ server: event.server }, 'Reconnected to NATS');
        this.connected = true;
      } else if (event.type === 'staleConnection') {
        this.deadlines.record('nats', 'The server has left two pings unanswered');
      } else if (event.type === 'error') {
        this.log.warn({ cause: messageOf(event.error) }, 'NATS reported an error');
      }
    }
    this.disconnect();
  }

  /** Replies that were on their way are lost, so their callers need not wait out a deadline. */
  private disconnect(): void {
    this.connected = false;
    for (const fail of [...this.pending]) {
      fail(outOfReach());
    }
  }
}

function outOfReach(): StatusError {
  return new StatusError(status.UNAVAILABLE, 'NATS is out of reach');
}

function serviceOf(subject: string): string {
  return `The ${subject.split('.')[1]} service`;
}

function explain(subject: string, error: unknown): StatusError {
  const service = serviceOf(subject);
  const cause = error instanceof RequestError ? error.cause : error;
  if (cause instanceof TimeoutError) {
    return new StatusError(status.DEADLINE_EXCEEDED, `${service} did not answer in time`);
  }
  if (cause instanceof PermissionViolationError) {
    return new StatusError(status.PERMISSION_DENIED, `NATS does not let us send to ${subject}`);
  }
  if (error instanceof RequestError && error.isNoResponders()) {
    return new StatusError(status.UNAVAILABLE, `${service} is not running`);
  }
  return new StatusError(status.UNAVAILABLE, `${service} is out of reach: ${messageOf(error)}`);
}
