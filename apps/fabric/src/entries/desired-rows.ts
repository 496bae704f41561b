import type { TableSchema } from '@fixp/p4/runtime';
import { getOrCreate } from '@fixp/util';

/** Stands for every edge switch of the owner. A row for one switch takes precedence over it. */
export const everyEdge = '';

export type Rows = Map<string, string>;

/** One owner's desired entries as packed rows, by table and switch. */
export class DesiredRows {
  edges: ReadonlySet<string> = new Set();
  private readonly tables = new Map<TableSchema, Map<string, Rows>>();

  get size(): number {
    return [...this.all()].reduce((sum, { rows }) => sum + rows.size, 0);
  }

  rowsOf(table: TableSchema, switchName: string): Rows {
    const bySwitch = getOrCreate(this.tables, table, () => new Map<string, Rows>());
    return getOrCreate(bySwitch, switchName, () => new Map());
  }

  *all(): Generator<{ table: TableSchema; switch: string; rows: Rows }> {
    for (const [table, bySwitch] of this.tables) {
      for (const [switchName, rows] of bySwitch) {
        yield { table, switch: switchName, rows };
      }
    }
  }

  /** What makes up one switch's table: its own rows, which take precedence, and every edge's. */
  layers(table: TableSchema, switchName: string): Rows[] {
    const own = this.rowsOf(table, switchName);
    return this.edges.has(switchName) ? [own, this.rowsOf(table, everyEdge)] : [own];
  }
}

export function valueIn(layers: Rows[], key: string): string | undefined {
  return layers[0].get(key) ?? layers[1]?.get(key);
}
