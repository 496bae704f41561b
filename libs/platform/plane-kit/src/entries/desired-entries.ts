import { Inject, Injectable } from '@nestjs/common';
import type { Manifest } from '@fixp/model';
import { Bus, Leadership, Log, syncCall } from '@fixp/service-kit';
import { Changes } from '@fixp/util';
import { MANIFEST } from '../tokens.js';
import { TopologyFeed } from '../topology/topology-feed.js';
import { chunksOf } from './chunks.js';
import {
  type ChangedKeys,
  type DesiredEntry,
  DesiredTables,
  type DesiredEntryKey,
} from './desired-tables.js';
import { SyncSession } from './sync-session.js';

/** The fabric answers within 5 s even when it is still writing. */
const replyTimeoutMs = 20_000;
const retryMs = 500;

/**
 * Where a plane declares the entries that it wants. Changes take effect here at once, and are sent
 * again in full whenever the fabric may have missed one.
 *
 * Each method resolves once every reachable switch has the change, with what switches refused. It
 * never rejects: while the fabric is away it waits. During the plane's first `configure` it
 * resolves at once, because nothing is sent until that has declared everything.
 */
@Injectable()
export class DesiredEntries {
  private readonly tables: DesiredTables;
  private readonly changes = new Changes();
  private syncing = false;
  private fabricEpoch: bigint | undefined;
  private session: SyncSession | undefined;
  private snapshotTaken = false;
  private readonly unfinished = new Map<Promise<string[]>, { bulk: boolean }>();

  constructor(
    @Inject(MANIFEST) private readonly manifest: Manifest,
    private readonly bus: Bus,
    private readonly leadership: Leadership,
    private readonly log: Log,
    topology: TopologyFeed,
  ) {
    this.tables = new DesiredTables(manifest);
    topology.onChange(({ epoch }) => {
      if (epoch !== this.fabricEpoch) {
        this.fabricEpoch = epoch;
        this.session?.end(new Error('The fabric has a new leader'));
        this.open();
      }
    });
  }

  /** Makes `entries` the whole of a named group, and sends the difference. */
  replace(group: string, entries: Iterable<DesiredEntry>): Promise<string[]> {
    return this.track(this.tables.replace(group, entries), false);
  }

  /**
   * Changes entries that belong to no group. Give a large load in pieces of some thousands, with
   * `bulk` set, and await each: other changes then pass it.
   */
  change(change: {
    set?: Iterable<DesiredEntry>;
    remove?: Iterable<DesiredEntryKey>;
    bulk?: boolean;
  }): Promise<string[]> {
    return this.track(
      this.tables.change(change.set ?? [], change.remove ?? []),
      change.bulk ?? false,
    );
  }

  /** Resolves once the fabric has taken everything declared so far. */
  async flushed(): Promise<void> {
    await Promise.all([...this.unfinished.keys(), this.changes.until(() => this.snapshotTaken)]);
  }

  /** Called by the kit once the plane has declared all that it wants. */
  startSync(): void {
    this.syncing = true;
    this.open();
  }

  private track(changed: ChangedKeys, bulk: boolean): Promise<string[]> {
    if (!this.syncing) {
      return Promise.resolve([]);
    }
    if (changed.size === 0) {
      // It may repeat a change that is still on its way, as a caller's retry does.
      const earlier = [...this.unfinished].filter(([, lane]) => bulk || !lane.bulk);
      return Promise.all(earlier.map(([sent]) => sent)).then(() => []);
    }
    const sent = this.send(changed, bulk).finally(() => this.unfinished.delete(sent));
    this.unfinished.set(sent, { bulk });
    return sent;
  }

  private async send(changed: ChangedKeys, bulk: boolean): Promise<string[]> {
    // If the session is absent or fails, the next one's snapshot carries this change.
    const problems = await this.session?.sendAll(chunksOf(changed), bulk).catch(() => []);
    await this.changes.until(() => this.snapshotTaken);
    return problems ?? [];
  }

  private open(): void {
    if (this.session || !this.syncing || this.fabricEpoch === undefined) {
      return;
    }
    const call = syncCall(this.manifest.name);
    const session = new SyncSession(
      this.leadership.epoch,
      (request) => this.bus.request(call, request, { timeoutMs: replyTimeoutMs }),
      (error) => {
        this.log.warn({ cause: error.message }, 'The wanted entries will be sent again in full');
        this.session = undefined;
        this.snapshotTaken = false;
        setTimeout(() => this.open(), retryMs).unref();
      },
    );
    this.session = session;
    this.sendSnapshot(session).catch((error: Error) => session.end(error));
  }

  private async sendSnapshot(session: SyncSession): Promise<void> {
    const everything = new Map(this.tables.all().map((table) => [table, table.rows.keys()]));
    await session.sendAll(chunksOf(everything), true);
    await session.endSnapshot();
    this.snapshotTaken = this.session === session;
    this.changes.notify();
  }
}
