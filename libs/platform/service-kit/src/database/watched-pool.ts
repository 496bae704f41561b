import { randomInt } from 'node:crypto';
import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { waitFor } from '@fixp/util';
import type { MissedDeadlines } from '../missed-deadlines.js';
import { askAbout, endBackends, type Tag } from './backends.js';

const tickMs = 1000;
/** Counted in ticks and not in time, so that a stall of this process is not taken for silence. */
const maxSilentTicks = 5;
const maxTicks = { locked: 60, working: 600, waiting: 0 };
const endBackendsMs = 10_000;

interface Watch {
  tag: Tag;
  bytes: number;
  silentTicks: number;
  isBeingChecked: boolean;
}

type Connected = Parameters<pg.Pool['connect']>[0];

/**
 * A pool in which no query waits for ever. A failover can leave connections open and silent, which
 * looks just like a long query, so the server is asked about each silence on a new connection.
 *
 * The backend of a connection that broke may hold locks, or still be committing. It is ended before
 * the pool is used again, so whatever is read after a failed commit is that commit's final outcome.
 */
export class WatchedPool extends pg.Pool {
  /** False lifts the limits on queries that the server is working on, as migrations need. */
  limitsLongQueries = false;
  private readonly watches = new Map<pg.Client, Watch>();
  private readonly abandoned = new Set<Tag>();

  constructor(
    private readonly config: pg.PoolConfig,
    schema: string,
    private readonly deadlines: MissedDeadlines,
  ) {
    super(config);
    // The schema is no start-up option, since PgBouncer refuses or drops those.
    this.options.onConnect = (client) => this.prepare(client as pg.Client, schema);
    const timer = setInterval(() => (this.ended ? clearInterval(timer) : this.tick()), tickMs);
    timer.unref();
  }

  override connect(): Promise<pg.PoolClient>;
  override connect(callback: Connected): void;
  override connect(callback?: Connected): Promise<pg.PoolClient> | undefined {
    const connecting = this.connectAfterAbandoned();
    if (!callback) {
      return connecting;
    }
    connecting.then(
      (client) => callback(undefined, client, client.release),
      (error: Error) => callback(error, undefined, () => undefined),
    );
    return undefined;
  }

  private async connectAfterAbandoned(): Promise<pg.PoolClient> {
    const client = await super.connect().catch((error: Error) => {
      if (/timeout/.test(error.message)) {
        this.deadlines.record('postgresql', `No connection was to be had: ${error.message}`);
      }
      throw error;
    });
    const tags = [...this.abandoned];
    if (tags.length === 0) {
      return client;
    }
    try {
      const deadline = performance.now() + endBackendsMs;
      await waitFor('old backends to end', async () => {
        if (performance.now() > deadline) {
          throw this.missed('The backend of a broken connection does not end');
        }
        return endBackends(client, tags);
      });
    } catch (error) {
      client.release(true);
      throw error;
    }
    tags.forEach((tag) => this.abandoned.delete(tag));
    return client;
  }

  private async prepare(client: pg.Client, schema: string): Promise<void> {
    const tag = randomInt(2 ** 47);
    this.watches.set(client, { tag, bytes: 0, silentTicks: 0, isBeingChecked: false });
    client.once('end', () => this.watches.delete(client));
    // The query in progress fails too. Without a listener, the error would end the process.
    client.on('error', () => this.abandoned.add(tag));
    await client.query(
      `SET search_path TO ${pg.escapeIdentifier(schema)}; SELECT pg_advisory_lock_shared(${tag})`,
    );
  }

  private tick(): void {
    for (const [client, watch] of this.watches) {
      const bytes = bytesOf(client);
      watch.silentTicks = isIdle(client) || bytes !== watch.bytes ? 0 : watch.silentTicks + 1;
      watch.bytes = bytes;
      const isDue = watch.silentTicks > 0 && watch.silentTicks % maxSilentTicks === 0;
      if (isDue && !watch.isBeingChecked) {
        watch.isBeingChecked = true;
        void this.check(client, watch).finally(() => (watch.isBeingChecked = false));
      }
    }
  }

  private async check(client: pg.Client, watch: Watch): Promise<void> {
    const { bytes } = watch;
    const state = await askAbout(watch.tag, this.config);
    // The query may have just finished, with its answer on the way.
    await delay(tickMs, undefined, { ref: false });
    const isPatient = state !== 'waiting' && !this.limitsLongQueries;
    const isOverdue = !isPatient && watch.silentTicks >= maxTicks[state];
    if (!isOverdue || bytesOf(client) !== bytes || !this.watches.has(client)) {
      return;
    }
    const seconds = (watch.silentTicks * tickMs) / 1000;
    const cause = {
      waiting: `PostgreSQL has been silent for ${seconds} s`,
      locked: `A query has waited ${seconds} s for a lock`,
      working: `A query has run for ${seconds} s`,
    }[state];
    const error = this.missed(cause);
    // What silenced one connection has most likely silenced the idle ones too.
    const others = state === 'waiting' ? [...this.watches.keys()].filter(isIdle) : [];
    [client, ...others].forEach(({ connection }) => connection.stream.destroy(error));
  }

  private missed(cause: string): Error {
    this.deadlines.record('postgresql', cause);
    return Object.assign(new Error(`Connection terminated. ${cause}`), { code: 'ETIMEDOUT' });
  }
}

function bytesOf({ connection }: pg.Client): number {
  const socket = connection.stream as Socket;
  return socket.bytesRead + socket.bytesWritten - socket.writableLength;
}

/** node-postgres has no public way to tell. */
function isIdle(client: pg.Client): boolean {
  return (client as unknown as { readyForQuery: boolean }).readyForQuery;
}
