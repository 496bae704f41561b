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

/** The wanted rows of one table, for one switch or (with `switch` empty) for every edge. */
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
  private readonly sheetsByTable = new Map<TableSchema, Map<string, DesiredTable>>();
  private readonly groups = new Map<string, Map<DesiredTable, Set<string>>>();

  constructor(private readonly owner: Pick<Manifest, 'name' | 'tables'>) {}

  sheets(): DesiredTable[] {
    return [...this.sheetsByTable.values()].flatMap((bySwitch) => [...bySwitch.values()]);
  }

  /** Removes first, so that a key named in both lists ends up set. */
  change(set: Iterable<DesiredEntry>, remove: Iterable<DesiredEntryKey>): ChangedKeys {
    const changed: ChangedKeys = new Map();
    for (const entry of remove) {
      this.write(this.sheetOf(entry), entry.key, undefined, changed);
    }
    for (const entry of set) {
      this.write(this.sheetOf(entry), entry.key, entry.value + (entry.next ?? ''), changed);
    }
    return changed;
  }

  /** Makes `wishes` the whole of a group. Two groups must not share a key. */
  replace(group: string, desired: Iterable<DesiredEntry>): ChangedKeys {
    const list = [...desired];
    const kept = new Map<DesiredTable, Set<string>>();
    for (const entry of list) {
      getOrCreate(kept, this.sheetOf(entry), () => new Set()).add(entry.key);
    }
    const changed = this.change(list, []);
    for (const [sheet, keys] of this.groups.get(group) ?? []) {
      for (const key of keys) {
        if (!kept.get(sheet)?.has(key)) {
          this.write(sheet, key, undefined, changed);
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
    sheet: DesiredTable,
    key: string,
    value: string | undefined,
    changed: ChangedKeys,
  ): void {
    if (sheet.rows.get(key) === value) {
      return;
    }
    if (value === undefined) {
      sheet.rows.delete(key);
    } else {
      sheet.rows.set(key, value);
    }
    getOrCreate(changed, sheet, () => []).push(key);
  }

  private sheetOf({ table, switch: name = '' }: DesiredEntryKey): DesiredTable {
    const known = this.sheetsByTable.get(table)?.get(name);
    if (known) {
      return known;
    }
    const rank = tableRank(this.owner, table.name);
    if (rank < 0) {
      throw new Error(`${table.name} is not among the tables in ${this.owner.name}'s manifest`);
    }
    const sheet = { table, switch: name, rank, rows: new Map() };
    getOrCreate(this.sheetsByTable, table, () => new Map()).set(name, sheet);
    return sheet;
  }
}
