import { setImmediate as yieldTurn } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import type { RowUpdate, TableSchema } from '@fixp/p4/runtime';
import { getOrCreate, messageOf } from '@fixp/util';
import type { SwitchSession } from '../switches/switch-session.js';
import { type Rows, valueIn, type DesiredRows } from './desired-rows.js';

/** The longest that a small change waits behind a bulk load is one write of this many rows. */
const rowsPerWrite = 2000;
const rowsPerTurn = 20_000;

export type KeysByTable = Map<TableSchema, string[]>;

interface Job {
  writes: Iterator<[TableSchema, RowUpdate[]]>;
  done: () => void;
}

/** For each key where the switch may differ from the desired entry: the value that it holds. */
type StaleRows = Map<string, string | undefined>;

/**
 * Brings one owner's tables on one switch to its desired entries, for as long as one session with
 * that switch lasts. It keeps only the differences, so a large table is not held once per switch.
 */
export class TableWriter {
  private readonly stale = new Map<TableSchema, StaleRows>();
  private readonly urgent: Job[] = [];
  private readonly bulk: Job[] = [];
  private readonly refusals = new Map<TableSchema, { keys: Set<string>; cause: string }>();
  private reading: { table: TableSchema; seen: Set<string> } | undefined;
  private resyncDue = true;
  private running = false;

  /** `tables` are in the order that entries are added. */
  constructor(
    private readonly session: SwitchSession,
    private readonly tables: TableSchema[],
    private readonly desired: DesiredRows,
  ) {
    void this.run();
  }

  /** Call it just before the desired entries for these keys change. */
  beforeChange(table: TableSchema, keys: string[]): void {
    const stale = this.staleIn(table);
    const layers = this.desired.layers(table, this.session.name);
    const seen = this.reading?.table === table ? this.reading.seen : undefined;
    for (const key of keys) {
      if (!stale.has(key)) {
        stale.set(key, seen && !seen.has(key) ? undefined : valueIn(layers, key));
      }
    }
  }

  /** Resolves once these keys and earlier ones of their queue are written, or the session ends. */
  write(keys: KeysByTable, bulk: boolean): Promise<void> {
    return new Promise((done) => {
      (bulk ? this.bulk : this.urgent).push({ writes: this.writesFor(keys), done });
      void this.run();
    });
  }

  /** Reads the tables back and writes whatever differs. */
  resync(): void {
    this.resyncDue = true;
    void this.run();
  }

  /** Waits for all earlier work, then tries once more what the switch has refused. */
  async drain(): Promise<void> {
    await Promise.all([this.write(new Map(), false), this.write(new Map(), true)]);
    const refused = new Map([...this.refusals].map(([table, { keys }]) => [table, [...keys]]));
    await this.write(refused, true);
  }

  problems(): string[] {
    return [...this.refusals]
      .filter(([, { keys }]) => keys.size > 0)
      .map(
        ([table, { keys, cause }]) =>
          `Switch ${this.session.name} refused ${keys.size} entries of ${table.name}: ${cause}`,
      );
  }

  private staleIn(table: TableSchema): StaleRows {
    return getOrCreate(this.stale, table, () => new Map());
  }

  private async run(): Promise<void> {
    if (this.running) {
      return;
    }
    this.running = true;
    try {
      while (this.session.open && (this.resyncDue || this.urgent.length + this.bulk.length > 0)) {
        await (this.resyncDue
          ? this.readBack()
          : this.advance(this.urgent[0] ? this.urgent : this.bulk));
      }
    } catch (error) {
      this.session.fail(messageOf(error));
    }
    // Jobs are left only if the session has ended. The next one starts by reading the tables back.
    [...this.urgent.splice(0), ...this.bulk.splice(0)].forEach((job) => job.done());
    this.running = false;
  }

  private async advance(queue: Job[]): Promise<void> {
    const step = queue[0].writes.next();
    if (step.done) {
      queue.shift()?.done();
    } else {
      await this.send(...step.value);
    }
  }

  /** Makes before it breaks: additions in table order, then removals in the reverse. */
  private *writesFor(keys: KeysByTable): Generator<[TableSchema, RowUpdate[]]> {
    const tables = this.tables.filter((table) => keys.has(table));
    for (const table of tables) {
      yield* this.updatesFor(table, keys.get(table) ?? [], false);
    }
    for (const table of tables.reverse()) {
      yield* this.updatesFor(table, keys.get(table) ?? [], true);
    }
  }

  private *updatesFor(
    table: TableSchema,
    keys: string[],
    removing: boolean,
  ): Generator<[TableSchema, RowUpdate[]]> {
    for (let start = 0; start < keys.length; start += rowsPerWrite) {
      const stale = this.staleIn(table);
      const layers = this.desired.layers(table, this.session.name);
      const updates: RowUpdate[] = [];
      for (const key of stale.size > 0 ? new Set(keys.slice(start, start + rowsPerWrite)) : []) {
        if (!stale.has(key)) {
          continue;
        }
        const current = stale.get(key);
        const value = valueIn(layers, key);
        if (current === value) {
          stale.delete(key);
          this.refusals.get(table)?.keys.delete(key);
        } else if (value === undefined && removing) {
          updates.push({ type: 'delete', key });
        } else if (value !== undefined && !removing) {
          updates.push({ type: current === undefined ? 'insert' : 'modify', key, value });
        }
      }
      if (updates.length > 0) {
        yield [table, updates];
      }
    }
  }

  private async send(table: TableSchema, updates: RowUpdate[]): Promise<void> {
    const failures = await this.session.writeRows(table, updates);
    const failed = new Set(failures.map((failure) => failure.index));
    const stale = this.staleIn(table);
    const layers = this.desired.layers(table, this.session.name);
    const refused = this.refusals.get(table)?.keys;
    updates.forEach(({ key, value }, index) => {
      if (failed.has(index)) {
        return;
      }
      refused?.delete(key);
      // The desired entry may have changed again while the write was on its way.
      recordRow(stale, layers, key, value);
    });
    for (const { index, code, message } of failures) {
      if (code === status.ALREADY_EXISTS || code === status.NOT_FOUND) {
        throw new Error(`${table.name} does not hold what was last read from it: ${message}`);
      }
      const keys = this.refusals.get(table)?.keys ?? new Set();
      this.refusals.set(table, { keys: keys.add(updates[index].key), cause: message });
    }
  }

  private async readBack(): Promise<void> {
    this.resyncDue = false;
    this.refusals.clear();
    for (const table of this.tables) {
      await this.readTable(table);
    }
    const keys = new Map([...this.stale].map(([table, rows]) => [table, [...rows.keys()]]));
    this.bulk.unshift({ writes: this.writesFor(keys), done: () => undefined });
  }

  private async readTable(table: TableSchema): Promise<void> {
    const stale = this.staleIn(table);
    const layers = this.desired.layers(table, this.session.name);
    const seen = new Set<string>();
    stale.clear();
    this.reading = { table, seen };
    for await (const rows of this.session.client.readRows(table)) {
      for (const [key, value] of rows) {
        seen.add(key);
        recordRow(stale, layers, key, value);
      }
    }
    let visited = 0;
    for (const rows of layers) {
      for (const key of rows.keys()) {
        if (!seen.has(key)) {
          stale.set(key, undefined);
        }
        if (++visited % rowsPerTurn === 0) {
          await yieldTurn();
        }
      }
    }
    this.reading = undefined;
  }
}

/** Records what the switch holds for a key. */
function recordRow(stale: StaleRows, layers: Rows[], key: string, value?: string): void {
  if (valueIn(layers, key) === value) {
    stale.delete(key);
  } else {
    stale.set(key, value);
  }
}
