import { npcPort } from '@fixp/ndn/p4nf';
import { type Entry, type EntryKey, schema, type TableSchema, toPorts } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';
import { type Placement, placementOf, type Stage, stageOf, tableLengths } from './placement.js';
import type { CofibTables } from './tables.js';

const control = 'FixpIngress.ndn';

/** The placement that the pipeline was built with. */
export const builtPlacement: Placement = placementOf(
  tableLengths.filter((length) =>
    schema.tables.some(({ name }) => name === `${control}.dfib.first.t${length}`),
  ),
);

/** Gathers the CoFIB's changes as entries of `p4/ndn`. An entry's last change counts. */
export class CofibEntries implements CofibTables {
  private readonly pending = new Map<TableSchema, Map<string, Entry | undefined>>();
  private readonly components = tableLengths.map((length) =>
    schema.table(`${control}.dfib.${stageOf(builtPlacement, length)}.t${length}`),
  );

  constructor(private readonly onEdgeSet?: CofibTables['edgeSet']) {}

  edgeSet(output: number, edges: readonly string[] | undefined): void {
    this.onEdgeSet?.(output, edges);
    const table = schema.table(`${control}.core.edge_sets`);
    const value = edges && table.packValue('to_edges', { next: 0, edges: edges.length });
    const next = edges && toPorts(edges.map((edge) => `${edge}/${npcPort}`));
    this.record(table, table.packKey({ output }), value, next);
  }

  conflict(stage: Stage, path: number, index: number | undefined): void {
    const table = schema.table(`${control}.dfib.after_${stage}.hct`);
    const value = index === undefined ? undefined : table.packValue('on_path', { index });
    this.record(table, table.packKey({ path }), value);
  }

  component(length: number, component: number, cad: number | undefined): void {
    const table = this.components[length - 1];
    const value = cad === undefined ? undefined : table.packValue('found', { cad });
    this.record(table, table.packKey({ component }), value);
  }

  shape(shape: number, components: number, present: boolean): void {
    const table = schema.table(`${control}.shapes.dpst`);
    const key = table.packKey({ shape: { value: shape, prefixLength: 5 * components } });
    this.record(table, key, present ? table.packValue('at_most', { components }) : undefined);
  }

  cutShape(shape: number, digest: number, present: boolean): void {
    const table = schema.table(`${control}.shapes.cpst`);
    const value = present ? table.packValue('in_cfib') : undefined;
    this.record(table, table.packKey({ shape, digest }), value);
  }

  /** The changes since the last call. */
  take(): { set: Entry[]; remove: EntryKey[] } {
    const set: Entry[] = [];
    const remove: EntryKey[] = [];
    for (const [table, rows] of this.pending) {
      rows.forEach((entry, key) => (entry ? set.push(entry) : remove.push({ table, key })));
    }
    this.pending.clear();
    return { set, remove };
  }

  private record(table: TableSchema, key: string, value?: string, next?: Entry['next']): void {
    const entry = value === undefined ? undefined : { table, key, value, next };
    getOrCreate(this.pending, table, () => new Map()).set(key, entry);
  }
}
