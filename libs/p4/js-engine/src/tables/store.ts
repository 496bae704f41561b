import type { TableDefinition } from '@fixp/p4/compiler';

/** What identifies an entry, packed into words as the table lays its key out. */
export interface PackedKey {
  /** For a range field, its low end. */
  readonly value: Int32Array;
  /** Zero for range fields. */
  readonly mask: Int32Array;
  /** The high end of each range field. */
  readonly high: Int32Array;
  /** In a table without priorities, the length of the prefix. */
  priority: number;
}

/**
 * The rows of a table, each named by its offset in `data`. Offset 0 holds the default action, and
 * so also means "no entry". Any write may move rows.
 */
export interface Store {
  /** The array that holds the row last returned. */
  readonly data: Int32Array;
  readonly count: number;
  findEntry(key: PackedKey): number;
  /** The key must be absent. The caller makes the row's first word non-zero. */
  addEntry(key: PackedKey): number;
  removeEntry(key: PackedKey): void;
  setDefault(row: Int32Array): void;
  /** Puts each entry's key into `key` in turn, and yields its row. */
  scan(key: PackedKey): Iterable<number>;
}

export const isExact = ({ keys }: TableDefinition): boolean =>
  keys.every(({ match }) => match === 'EXACT');

export function newKey(words: number): PackedKey {
  return {
    value: new Int32Array(words),
    mask: new Int32Array(words),
    high: new Int32Array(words),
    priority: 0,
  };
}
