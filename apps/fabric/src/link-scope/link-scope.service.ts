import { Injectable } from '@nestjs/common';
import { manifests } from '@fixp/manifests';
import type { Exchange, Manifest } from '@fixp/model';
import { withNext } from '@fixp/pipeline';
import { linkScopeEntries, linkScopeTable } from '@fixp/plane-kit';
import { Log } from '@fixp/service-kit';
import { Changes, getOrCreate, messageOf, Rerunner } from '@fixp/util';
import type { Rows } from '../entries/desired-rows.js';
import { TableOwner } from '../entries/table-owner.js';
import { NextsService } from '../paths/nexts.service.js';

const table = linkScopeTable.schema;
const retryMs = 1000;

/** One plane's rows, and the uses of nexts that are held for them. */
interface Scopes {
  plane: string;
  nexts: number[];
  rows: { switch: string; key: string; value: string }[];
}

/** Keeps each architecture's link scopes on its edges. They need no word from its plane. */
@Injectable()
export class LinkScopeService {
  readonly owner = new TableOwner({ tables: [table.name] });
  private wanted: Exchange | undefined;
  private applied: Exchange | undefined;
  private installed: Scopes[] = [];
  private readonly changes = new Changes();
  private readonly worker = new Rerunner(() => this.work());

  constructor(
    private readonly nexts: NextsService,
    private readonly log: Log,
  ) {}

  /**
   * Call it before the planes hear of a new leader. A plane's snapshot frees its stored nexts that
   * nothing holds, and the switches' link scopes still use some of those.
   */
  configure(exchange: Exchange): void {
    this.wanted = exchange;
    void this.worker.run();
  }

  /** Resolves once the reachable switches have the newest revision's link scopes. */
  async drain(): Promise<void> {
    await this.changes.until(() => this.applied === this.wanted);
    await this.owner.drain();
  }

  private async work(): Promise<void> {
    const exchange = this.wanted;
    if (!exchange || exchange === this.applied) {
      return;
    }
    const results = await Promise.allSettled(manifests.map((one) => this.acquire(exchange, one)));
    const scopes = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) {
      this.release(scopes);
      this.log.warn({ cause: messageOf(failure.reason) }, 'The link scopes will be tried again');
      setTimeout(() => void this.worker.run(), retryMs).unref();
      return;
    }
    await this.write(scopes);
    this.release(this.installed);
    this.installed = scopes;
    this.applied = exchange;
    this.changes.notify();
  }

  private async acquire(exchange: Exchange, manifest: Manifest): Promise<Scopes> {
    const entries = linkScopeEntries(exchange, manifest);
    const sets = entries.map(({ next }) => next ?? '');
    const nexts = await this.nexts.acquire(manifest.name, sets);
    const rows = entries.map(({ switch: name, key, value }, index) => ({
      switch: name,
      key,
      value: withNext(value, table.parameterOffset(value, 'next'), nexts[index]),
    }));
    return { plane: manifest.name, nexts, rows };
  }

  private async write(scopes: Scopes[]): Promise<void> {
    const fresh = new Map<string, Rows>();
    for (const { switch: name } of this.owner.desired.all()) {
      fresh.set(name, new Map());
    }
    for (const { switch: name, key, value } of scopes.flatMap(({ rows }) => rows)) {
      getOrCreate(fresh, name, () => new Map()).set(key, value);
    }
    const changes = [...fresh].flatMap(([name, after]) => {
      const before = this.owner.desired.rowsOf(table, name);
      const keys = [...new Set([...before.keys(), ...after.keys()])].filter(
        (key) => before.get(key) !== after.get(key),
      );
      const values = keys.map((key) => after.get(key));
      return keys.length > 0 ? [{ table, switch: name, keys, values }] : [];
    });
    await this.owner.change(changes, false);
    this.owner.markComplete();
  }

  private release(scopes: Scopes[]): void {
    for (const { plane, nexts } of scopes) {
      nexts.forEach((id) => this.nexts.countUse(id, -1));
      this.nexts.release(plane, new Set(nexts));
    }
  }
}
