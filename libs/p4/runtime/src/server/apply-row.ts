import type { Target } from '@fixp/p4/js-engine';
import type { TableSchema } from '@fixp/p4/schema';
import { decodeEntry } from '../wire/entry-decoder.js';
import { WireReader } from '../wire/reader.js';
import { encodeRow, type RowUpdate } from '../wire/row-encoder.js';
import { updateTypes } from '../wire/scalars.js';
import { WireWriter } from '../wire/writer.js';
import { writeTableEntry } from './write.js';

/** Takes a row through the client's encoder and the server's decoder, with no gRPC between. */
export function applyRow(target: Target, table: TableSchema, update: RowUpdate): void {
  const writer = new WireWriter(256);
  encodeRow(writer, table, update);
  const entry = decodeEntry(new WireReader(writer.finish()), writer.length);
  writeTableEntry(target, updateTypes[update.type], entry);
}
