// The counter and the meter that a table can keep for each of its entries.
import { p4v1 } from '@fixp/api';
import type { EntryKey, Table, Target } from '@fixp/p4/js-engine';
import { status } from '@grpc/grpc-js';
import { encodeCounterData } from '../wire/counter-cells.js';
import { type DecodedEntry, decodeEntry } from '../wire/entry-decoder.js';
import { WireReader } from '../wire/reader.js';
import { toMeterConfig } from '../wire/scalars.js';
import type { WireWriter } from '../wire/writer.js';
import { invalid, Refusal } from './errors.js';

export type DirectResource = 'counter' | 'meter';

/** The first byte of an id says what kind of object it names. */
const idPrefixes = { counter: 0x13, meter: 0x15 };

export function hasResource(table: Table, resource: DirectResource): boolean {
  return table.info.directResourceIds.some((id) => id >>> 24 === idPrefixes[resource]);
}

export function requireResource(table: Table, resource: DirectResource): void {
  if (!hasResource(table, resource)) {
    throw invalid(`Table ${table.info.preamble.name} has no direct ${resource}`);
  }
}

export function refuseDefaultResource(entry: DecodedEntry): void {
  if (entry.isDefaultAction) {
    throw new Refusal(status.UNIMPLEMENTED, 'A default entry has no direct counter or meter');
  }
}

/** The table and entry that a DirectCounterEntry or DirectMeterEntry is about. */
export function ownerOf(tableEntry: p4v1.TableEntry | undefined): DecodedEntry {
  if (!tableEntry) {
    throw invalid('A direct counter or meter needs a table entry');
  }
  const bytes = p4v1.TableEntry.encode(tableEntry).finish();
  const entry = decodeEntry(new WireReader(bytes), bytes.length);
  refuseDefaultResource(entry);
  return entry;
}

export function tableOf(target: Target, entry: DecodedEntry): Table {
  if (entry.hasUnknownMatch) {
    throw invalid('A match field must be exact, lpm, ternary, range or optional');
  }
  if (entry.tableId === 0) {
    throw invalid('The table id is missing');
  }
  return target.table(entry.tableId);
}

/** Writes an entry's CounterData, or its MeterConfig if it has one, under `tag`. */
export function encodeResource(
  writer: WireWriter,
  tag: number,
  { table, key, resource }: { table: Table; key: EntryKey; resource: DirectResource },
): void {
  if (resource === 'counter') {
    encodeCounterData(writer, tag, table.readCounter(key));
    return;
  }
  const rates = table.readMeter(key);
  if (rates) {
    writer.bytes(tag, p4v1.MeterConfig.encode(toMeterConfig(rates)).finish());
  }
}
