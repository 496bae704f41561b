import { type Manifest, tableRank } from '@fixp/model';
import type { TableSchema } from '@fixp/p4/runtime';
import { schema } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';
import type { SwitchSession } from '../switches/switch-session.js';
import { type KeysByTable, TableWriter } from './table-writer.js';
import { everyEdge, DesiredRows } from './desired-rows.js';

/** Changes to one table, for one switch or `everyEdge`. An undefined value removes its key. */
export interface RowChanges {
  table: TableSchema;
  switch: string;
  keys: string[];
  values: (string | undefined)[];
}

/**
 * The tables of one plane, or the fabric's own, on every switch. Each owner writes on its own, so
 * one plane's load never queues another's. No switch is touched until `markComplete`.
 */
export class TableOwner {
  readonly desired = new DesiredRows();
  readonly tables: TableSchema[];
  isComplete = false;
  private readonly sessions = new Map<string, SwitchSession>();
  private readonly writers = new Map<string, TableWriter>();

  constructor(owner: Pick<Manifest, 'tables'>) {
    const rank = (table: TableSchema): number => tableRank(owner, table.name);
    this.tables = schema.tables
      .filter((table) => rank(table) >= 0)
      .sort((first, second) => rank(first) - rank(second));
  }

  attach(session: SwitchSession): void {
    this.sessions.set(session.name, session);
    this.startWriter(session);
    void session.closed.then(() => {
      if (this.sessions.get(session.name) === session) {
        this.sessions.delete(session.name);
        this.writers.delete(session.name);
      }
    });
  }

  /** Says that the desired entries are complete, so that any others may be removed. */
  markComplete(): void {
    if (!this.isComplete) {
      this.isComplete = true;
      this.sessions.forEach((session) => this.startWriter(session));
    }
  }

  setEdges(edges: Iterable<string>): void {
    const before = this.desired.edges;
    this.desired.edges = new Set(edges);
    for (const [name, writer] of this.writers) {
      if (before.has(name) !== this.desired.edges.has(name)) {
        writer.resync();
      }
    }
  }

  /**
   * Changes the desired entries at once, and resolves when the reachable switches have them. With
   * no changes it waits for earlier work of the same priority.
   */
  async change(
    changes: RowChanges[],
    bulk: boolean,
    onReplace?: (table: TableSchema, before: string | undefined, after: string | undefined) => void,
  ): Promise<void> {
    const work = new Map<TableWriter, KeysByTable>();
    for (const { table, switch: name, keys, values } of changes) {
      for (const writer of this.writersFor(name)) {
        writer.beforeChange(table, keys);
        const byTable = getOrCreate(work, writer, (): KeysByTable => new Map());
        byTable.set(table, byTable.get(table)?.concat(keys) ?? keys);
      }
      const rows = this.desired.rowsOf(table, name);
      keys.forEach((key, index) => {
        const value = values[index];
        onReplace?.(table, rows.get(key), value);
        if (value === undefined) {
          rows.delete(key);
        } else {
          rows.set(key, value);
        }
      });
    }
    const writers = changes.length > 0 ? work.keys() : this.writers.values();
    await Promise.all(
      [...writers].map((writer) => writer.write(work.get(writer) ?? new Map(), bulk)),
    );
  }

  /** Resolves once one switch, or every reachable one, has all the desired entries so far. */
  async drain(switchName?: string): Promise<void> {
    const writers = switchName ? this.writersFor(switchName) : [...this.writers.values()];
    await Promise.all(writers.map((writer) => writer.drain()));
  }

  problems(): string[] {
    return [...this.writers.values()].flatMap((writer) => writer.problems());
  }

  private writersFor(switchName: string): TableWriter[] {
    const names = switchName === everyEdge ? [...this.desired.edges] : [switchName];
    return names.flatMap((name) => this.writers.get(name) ?? []);
  }

  private startWriter(session: SwitchSession): void {
    if (this.isComplete) {
      this.writers.set(session.name, new TableWriter(session, this.tables, this.desired));
    }
  }
}
