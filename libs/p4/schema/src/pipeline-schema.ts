import type { FieldInfo, P4Info, Preamble } from '@fixp/p4/compiler';
import { TableSchema } from './table-schema.js';

/** Finds a program's objects by their full names or their aliases, so that nobody writes an id. */
export class PipelineSchema {
  readonly tables: TableSchema[];

  constructor(readonly p4info: P4Info) {
    this.tables = p4info.tables.map((table) => new TableSchema(table, p4info.actions));
  }

  table(name: string): TableSchema {
    return this.tables[indexOfName(this.p4info.tables, name, 'table')];
  }

  counterId(name: string): number {
    const { counters } = this.p4info;
    return counters[indexOfName(counters, name, 'counter')].preamble.id;
  }

  meterId(name: string): number {
    const { meters } = this.p4info;
    return meters[indexOfName(meters, name, 'meter')].preamble.id;
  }

  /** The fields of a controller header; none if the program has no such header. */
  packetMetadata(header: 'packet_in' | 'packet_out'): FieldInfo[] {
    const headers = this.p4info.controllerPacketMetadata;
    return headers.find(({ preamble }) => preamble.name === header)?.metadata ?? [];
  }
}

function indexOfName(objects: { preamble: Preamble }[], name: string, kind: string): number {
  const index = objects.findIndex(
    ({ preamble }) => preamble.name === name || preamble.alias === name,
  );
  if (index < 0) {
    const known = objects.map(({ preamble }) => preamble.name).join(', ');
    throw new Error(`The pipeline has no ${kind} ${name}. It has: ${known}`);
  }
  return index;
}
