import type { TableSchema } from '@fixp/p4/runtime';
import { getOrCreate } from '@fixp/util';

/** Stands for every edge switch of the owner. A row for one switch takes precedence over it. */
export const everyEdge = '';

export type Rows = Map<string, string>;

/** The packed rows that one owner wants, by table and switch. */
export class WantedRows {
  edges: ReadonlySet<string> = new Set();
  private readonly sheets = new Map<TableSchema, Map<string, Rows>>();

  sheet(table: TableSchema, switchName: string): Rows {
    const bySwitch = getOrCreate(this.sheets, table, () => new Map<string, Rows>());
    return getOrCreate(bySwitch, switchName, () => new Map());
  }

  *allSheets(): Generator<{ table: TableSchema; switch: string; rows: Rows }> {
    for (const [table, bySwitch] of this.sheets) {
      for (const [switchName, rows] of bySwitch) {
        yield { table, switch: switchName, rows };
      }
    }
  }

  /** The sheets that make up one switch's table, the one that takes precedence first. */
  layers(table: TableSchema, switchName: string): Rows[] {
    const own = this.sheet(table, switchName);
    return this.edges.has(switchName) ? [own, this.sheet(table, everyEdge)] : [own];
  }
}

export function valueIn(layers: Rows[], key: string): string | undefined {
  return layers[0].get(key) ?? layers[1]?.get(key);
}
