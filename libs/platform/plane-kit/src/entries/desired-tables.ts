import { type Manifest, tableRank } from '@fixp/model';
import type { TableSchema } from '@fixp/p4/runtime';
import type { Entry } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';

/** An entry for every edge switch of the plane, or for `switch` alone, where it takes precedence. */
export type DesiredEntry = Entry & { switch?: string };

export interface DesiredEntryKey {
  table: TableSchema;
  key: string;
  switch?: string;
}

/** The desired rows of one table, for one switch or (with `switch` empty) for every edge. */
export interface DesiredTable {
  table: TableSchema;
  switch: string;
  rank: number;
  /** By packed key: the packed value, then the entry's next if it has one. */
  rows: Map<string, string>;
}

export type ChangedKeys = Map<DesiredTable, string[]>;

/** All that a plane wants in its tables. Each change reports the keys that it really changed. */
export class DesiredTables {
  private readonly byTable = new Map<TableSchema, Map<string, DesiredTable>>();
  private readonly groups = new Map<string, Map<DesiredTable, Set<string>>>();

  constructor(private readonly owner: Pick<Manifest, 'name' | 'tables'>) {}

  all(): DesiredTable[] {
    return [...this.byTable.values()].flatMap((bySwitch) => [...bySwitch.values()]);
  }

  /** Removes first, so that a key named in both lists ends up set. */
  change(set: Iterable<DesiredEntry>, remove: Iterable<DesiredEntryKey>): ChangedKeys {
    const changed: ChangedKeys = new Map();
    for (const entry of remove) {
      this.write(this.tableOf(entry), entry.key, undefined, changed);
    }
    for (const entry of set) {
      this.write(this.tableOf(entry), entry.key, entry.value + (entry.next ?? ''), changed);
    }
    return changed;
  }

  /** Makes `entries` the whole of a group. Two groups must not share a key. */
  replace(group: string, entries: Iterable<DesiredEntry>): ChangedKeys {
    const list = [...entries];
    const kept = new Map<DesiredTable, Set<string>>();
    for (const entry of list) {
      getOrCreate(kept, this.tableOf(entry), () => new Set()).add(entry.key);
    }
    const changed = this.change(list, []);
    for (const [desired, keys] of this.groups.get(group) ?? []) {
      for (const key of keys) {
        if (!kept.get(desired)?.has(key)) {
          this.write(desired, key, undefined, changed);
        }
      }
    }
    if (kept.size > 0) {
      this.groups.set(group, kept);
    } else {
      this.groups.delete(group);
    }
    return changed;
  }

  private write(
    desired: DesiredTable,
    key: string,
    value: string | undefined,
    changed: ChangedKeys,
  ): void {
    if (desired.rows.get(key) === value) {
      return;
    }
    if (value === undefined) {
      desired.rows.delete(key);
    } else {
      desired.rows.set(key, value);
    }
    getOrCreate(changed, desired, () => []).push(key);
  }

  private tableOf({ table, switch: name = '' }: DesiredEntryKey): DesiredTable {
    const known = this.byTable.get(table)?.get(name);
    if (known) {
      return known;
    }
    const rank = tableRank(this.owner, table.name);
    if (rank < 0) {
      throw new Error(`${table.name} is not among the tables in ${this.owner.name}'s manifest`);
    }
    const desired = { table, switch: name, rank, rows: new Map() };
    getOrCreate(this.byTable, table, () => new Map()).set(name, desired);
    return desired;
  }
}
