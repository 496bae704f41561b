import type { Match, TableSchema, Value } from '@fixp/p4/schema';
import type { Next } from './next.js';

/** Names one entry of a table. */
export interface EntryKey {
  table: TableSchema;
  key: string;
}

/** A packed row. If its action has a `next`, that is 0 in `value` until the fabric fills it in. */
export interface Entry extends EntryKey {
  value: string;
  next?: Next;
}

/** What the build derives from P4Info for each table. */
export interface TableShape {
  match: Record<string, Match | undefined>;
  /** One member for each action: its name and its parameters. */
  call: { action: string; params?: Record<string, Value | Next> };
  order: { priority?: number };
}

export class Table<Shape extends TableShape> {
  constructor(readonly schema: TableSchema) {}

  key(match: Shape['match'], priority?: number): EntryKey {
    return { table: this.schema, key: this.schema.packKey(match, priority) };
  }

  entry(entry: { match: Shape['match'] } & Shape['order'] & Shape['call']): Entry {
    const table = this.schema;
    const key = table.packKey(entry.match, entry.priority);
    // Only `next` takes a string, and `packValue` refuses one anywhere else.
    const params = entry.params as Record<string, Value> | undefined;
    const next = entry.params?.next;
    return typeof next === 'string'
      ? { table, key, value: table.packValue(entry.action, { ...params, next: 0 }), next }
      : { table, key, value: table.packValue(entry.action, params) };
  }
}
