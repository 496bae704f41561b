import { p4v1 } from '@fixp/api';
import type { StoredEntry, Table, Target } from '@fixp/p4/js-engine';
import { status } from '@grpc/grpc-js';
import { type DecodedEntry, decodeEntry } from '../wire/entry-decoder.js';
import { encodeEntryAction, encodeEntryKey, encodeEntryMetadata } from '../wire/entry-encoder.js';
import { decodeMessage, fieldOf, WireReader } from '../wire/reader.js';
import {
  directEntryTags,
  entityTags,
  readRequestTags,
  readResponseTags,
  tableEntryTags,
} from '../wire/tags.js';
import { WireWriter } from '../wire/writer.js';
import type { BatchReport } from './batch-report.js';
import { idsOf, readCounters, readMeters, readRegisters } from './cells.js';
import type { DirectResource } from './direct-resources.js';
import {
  encodeResource,
  hasResource,
  ownerOf,
  requireResource,
  tableOf,
} from './direct-resources.js';
import { invalid, Refusal, refuseEntity } from './errors.js';
import type { LoadedProgram } from './loaded-program.js';

const maxResponseBytes = 64 * 1024;

/** Answers one ReadRequest piece by piece, so that only one response is ever held. */
export class ReadCursor {
  /** Each step adds at most one entity to the response. */
  readonly steps: Iterator<void>;
  private readonly target: Target;
  private writer = new WireWriter();

  constructor(
    private readonly program: LoadedProgram,
    request: Uint8Array,
    private readonly report: BatchReport,
  ) {
    this.target = program.target;
    this.steps = this.readAll(new WireReader(request));
  }

  get isResponseFull(): boolean {
    return this.writer.length >= maxResponseBytes;
  }

  takeResponse(): Buffer {
    const response = this.writer.finish();
    this.writer = new WireWriter(response.length + 1024);
    return response;
  }

  private *readAll(request: WireReader): Generator<void> {
    while (request.seek(readRequestTags.entities)) {
      const filter = request.view();
      try {
        yield* this.stepsFor(filter);
        this.report.succeed();
      } catch (error) {
        this.report.fail(error);
      }
      yield;
    }
  }

  private stepsFor(filter: Uint8Array): Iterable<void> {
    const tableEntry = fieldOf(filter, entityTags.tableEntry);
    if (tableEntry) {
      return this.readTables(decodeEntry(new WireReader(tableEntry), tableEntry.length));
    }
    const entity = decodeMessage(p4v1.Entity, filter);
    if (entity.counterEntry) {
      return readCounters(this.target, entity.counterEntry, () => this.writer);
    }
    if (entity.directCounterEntry) {
      return this.readDirect('counter', ownerOf(entity.directCounterEntry.tableEntry));
    }
    if (entity.directMeterEntry) {
      return this.readDirect('meter', ownerOf(entity.directMeterEntry.tableEntry));
    }
    if (entity.meterEntry) {
      return this.addAll(readMeters(this.target, entity.meterEntry));
    }
    if (entity.registerEntry) {
      return this.addAll(readRegisters(this.target, entity.registerEntry));
    }
    if (entity.packetReplicationEngineEntry) {
      return this.addAll(this.program.replication.read(entity.packetReplicationEngineEntry));
    }
    throw refuseEntity(entity);
  }

  private *addAll(entities: Iterable<p4v1.Entity>): Generator<void> {
    for (const entity of entities) {
      this.writer.bytes(readResponseTags.entities, p4v1.Entity.encode(entity).finish());
      yield;
    }
  }

  private *readTables(filter: DecodedEntry): Generator<void> {
    for (const table of this.tablesOf(filter)) {
      if (filter.isDefaultAction) {
        this.addDefault(table);
        yield;
        continue;
      }
      for (const entry of entriesOf(table, filter)) {
        if (matchesFilter(entry, filter)) {
          this.addEntry(table, entry, filter);
        }
        yield;
      }
    }
  }

  private *readDirect(resource: DirectResource, filter: DecodedEntry): Generator<void> {
    const tables = this.tablesOf(filter).filter(
      (table) => filter.tableId !== 0 || hasResource(table, resource),
    );
    for (const table of tables) {
      requireResource(table, resource);
      for (const key of entriesOf(table, filter)) {
        if (matchesFilter(key, filter)) {
          this.addDirect(table, key, resource);
        }
        yield;
      }
    }
  }

  private tablesOf(filter: DecodedEntry): Table[] {
    if (filter.match.length > 0 && (filter.tableId === 0 || filter.isDefaultAction)) {
      throw invalid('A match needs a table id, and does not go with the default entry');
    }
    return idsOf(filter.tableId, this.target.pipeline.p4info.tables).map((tableId) =>
      tableOf(this.target, { ...filter, tableId }),
    );
  }

  private addEntry(table: Table, key: StoredEntry, filter: DecodedEntry): void {
    const { writer } = this;
    const entity = writer.begin(readResponseTags.entities);
    const entry = writer.begin(entityTags.tableEntry);
    encodeEntryKey(writer, table.info.preamble.id, key);
    encodeEntryAction(writer, key.action);
    if (filter.meterConfig && hasResource(table, 'meter')) {
      encodeResource(writer, tableEntryTags.meterConfig, { table, key, resource: 'meter' });
    }
    if (filter.counterData && hasResource(table, 'counter')) {
      encodeResource(writer, tableEntryTags.counterData, { table, key, resource: 'counter' });
    }
    encodeEntryMetadata(writer, key);
    writer.uint(tableEntryTags.isConst, Number(key.isConst));
    writer.end(entry);
    writer.end(entity);
  }

  private addDefault(table: Table): void {
    const { writer } = this;
    const entity = writer.begin(readResponseTags.entities);
    const entry = writer.begin(entityTags.tableEntry);
    writer.uint(tableEntryTags.tableId, table.info.preamble.id);
    encodeEntryAction(writer, table.getDefault());
    encodeEntryMetadata(writer, table.defaultMetadata);
    writer.uint(tableEntryTags.isDefaultAction, 1);
    writer.uint(tableEntryTags.isConst, table.info.constDefaultActionId ? 1 : 0);
    writer.end(entry);
    writer.end(entity);
  }

  private addDirect(table: Table, key: StoredEntry, resource: DirectResource): void {
    const { writer } = this;
    const entity = writer.begin(readResponseTags.entities);
    const direct = writer.begin(
      resource === 'counter' ? entityTags.directCounterEntry : entityTags.directMeterEntry,
    );
    const entry = writer.begin(directEntryTags.tableEntry);
    encodeEntryKey(writer, table.info.preamble.id, key);
    writer.end(entry);
    encodeResource(writer, directEntryTags.data, { table, key, resource });
    writer.end(direct);
    writer.end(entity);
  }
}

function entriesOf(table: Table, filter: DecodedEntry): Iterable<StoredEntry> {
  if (filter.match.length === 0) {
    return table.entries();
  }
  const entry = table.get(filter);
  if (!entry) {
    throw new Refusal(status.NOT_FOUND, `Table ${table.info.preamble.name} has no such entry`);
  }
  return [entry];
}

function matchesFilter(
  entry: StoredEntry,
  { priority, action, metadata, controllerMetadata }: DecodedEntry,
): boolean {
  return (
    (priority === 0 || entry.priority === priority) &&
    (!action?.actionId || entry.action.actionId === action.actionId) &&
    (!controllerMetadata || entry.controllerMetadata === controllerMetadata) &&
    (!metadata?.length || (!!entry.metadata && Buffer.compare(entry.metadata, metadata) === 0))
  );
}
