import { type NamedValue, type Pipeline, Target, type TraceEvent } from '@fixp/p4/js-engine';
import { applyRow, type P4RuntimeClient, type Row, type TableSchema } from '@fixp/p4/runtime';
import { schema } from '@fixp/pipeline';

/** What a trace asks of a switch. It only reads. */
export type LiveSwitch = Pick<
  P4RuntimeClient,
  'readRow' | 'readRows' | 'readGroups' | 'readMeters'
>;

/** A longest-match table that is declared larger than this is asked for one prefix at a time. */
const smallTableRows = 16_384;
/** The most rows of a table that can only be read whole. */
const maxCopiedRows = 65_536;

const tablesByName = new Map(schema.tables.map((table) => [table.name, table]));

/**
 * The part of one switch's state that a frame needs. It starts empty. Each run shows which entries
 * the frame looks for; those are fetched and the frame is run again, until it asks for nothing new.
 * So the cost follows the frame's path, and not the number of routes.
 */
export class SwitchCopy {
  private readonly target: Target;
  private readonly fetched = new Set<string>();

  constructor(
    pipeline: Pipeline,
    private readonly live: LiveSwitch,
  ) {
    // The clock is fixed, so that all frames of a burst arrive at once.
    this.target = new Target(pipeline, { clock: () => 0 });
  }

  /** What happens to the last of `burst` copies. P4Runtime cannot read a meter's level: all start full. */
  async trace(frame: Uint8Array, port: number, burst: number): Promise<TraceEvent[]> {
    const first = await this.traceAndFetch(frame, port);
    if (burst <= 1) {
      return first;
    }
    for (let sent = 1; sent < burst; sent++) {
      this.target.process(frame, 0, frame.length, port, () => undefined);
    }
    return this.traceAndFetch(frame, port);
  }

  private async traceAndFetch(frame: Uint8Array, port: number): Promise<TraceEvent[]> {
    for (;;) {
      const events = this.target.trace(frame, port);
      const fetches = events.flatMap((event) => this.fetchFor(event));
      if (fetches.length === 0) {
        return events;
      }
      await Promise.all(fetches);
    }
  }

  private fetchFor(event: TraceEvent): Promise<void>[] {
    switch (event.kind) {
      case 'table': {
        const table = tablesByName.get(event.name);
        return table && table.fields.length > 0 ? this.fetchEntries(table, event.keys) : [];
      }
      case 'multicast':
        return this.once(`group ${event.group}`, () => this.copyGroup(event.group));
      case 'meter':
        return this.once(`${event.name} ${event.index}`, () =>
          this.copyMeter(event.name, event.index),
        );
      default:
        return [];
    }
  }

  private fetchEntries(table: TableSchema, values: NamedValue[]): Promise<void>[] {
    const keys = keysThatCouldMatch(table, values);
    if (!keys) {
      return this.once(table.name, () => this.copyTable(table));
    }
    return keys.flatMap((key) =>
      this.once(`${table.name} ${key}`, async () => {
        const row = await this.live.readRow(table, key);
        this.insert(table, row ? [row] : []);
      }),
    );
  }

  private once(what: string, fetch: () => Promise<void>): Promise<void>[] {
    if (this.fetched.has(what)) {
      return [];
    }
    this.fetched.add(what);
    return [fetch()];
  }

  private async copyTable(table: TableSchema): Promise<void> {
    let count = 0;
    for await (const rows of this.live.readRows(table)) {
      count += rows.length;
      if (count > maxCopiedRows) {
        throw new Error(`${table.name} has over ${maxCopiedRows} entries, too many to copy`);
      }
      this.insert(table, rows);
    }
  }

  private insert(table: TableSchema, rows: Row[]): void {
    for (const [key, value] of rows) {
      applyRow(this.target, table, { type: 'insert', key, value });
    }
  }

  private async copyGroup(id: number): Promise<void> {
    for (const group of await this.live.readGroups(id)) {
      const replicas = group.ports.map((port) => ({ port, instance: 0 }));
      this.target.multicastGroups.set(group.id, replicas);
    }
  }

  private async copyMeter(name: string, index: number): Promise<void> {
    for (const { config } of await this.live.readMeters(name, [index])) {
      this.target.meter(schema.meterId(name)).write(index, config);
    }
  }
}

/** Undefined if the table has to be read whole. */
function keysThatCouldMatch(table: TableSchema, values: NamedValue[]): string[] | undefined {
  const match = Object.fromEntries(values.map(({ name, value }) => [name, BigInt(value)]));
  const prefix = table.fields.find(({ kind }) => kind === 'LPM');
  if (table.hasPriority || (prefix && table.size <= smallTableRows)) {
    return undefined;
  }
  if (!prefix) {
    return [table.packKey(match)];
  }
  // To P4Runtime, a key that matches everything means the whole table. So it is never asked for.
  const shortest = table.fields.length === 1 ? 1 : 0;
  return Array.from({ length: prefix.bitwidth + 1 - shortest }, (_, index) =>
    table.packKey({
      ...match,
      [prefix.name]: { value: match[prefix.name], prefixLength: shortest + index },
    }),
  );
}
