import { p4v1 } from '@fixp/api';
import type { Table, Target } from '@fixp/p4/js-engine';
import { type DecodedEntry, decodeEntry } from '../wire/entry-decoder.js';
import { decodeMessage, WireReader } from '../wire/reader.js';
import { entityTags, updateTags, writeRequestTags } from '../wire/tags.js';
import type { BatchReport } from './batch-report.js';
import { checkedCounterData, checkedMeterConfig, requireModify, writeCells } from './cells.js';
import {
  hasResource,
  ownerOf,
  refuseDefaultResource,
  requireResource,
  tableOf,
} from './direct-resources.js';
import { invalid, refuseEntity } from './errors.js';
import type { LoadedProgram } from './loaded-program.js';

const { INSERT, MODIFY, DELETE } = p4v1.Update_Type;
/** The clock is read after each step, which takes a tenth as long as an update. */
const updatesPerStep = 16;

/** Attempts each update of a WriteRequest in order, yielding after every few. */
export function* applyWrite(
  program: LoadedProgram,
  request: Uint8Array,
  report: BatchReport,
): Generator<void> {
  const reader = new WireReader(request);
  for (let count = 1; reader.seek(writeRequestTags.updates); count++) {
    const end = reader.enter();
    try {
      const remainingSteps = applyUpdate(program, reader, end);
      if (remainingSteps) {
        yield* remainingSteps;
      }
      report.succeed();
    } catch (error) {
      report.fail(error);
    }
    reader.position = end;
    if (count % updatesPerStep === 0) {
      yield;
    }
  }
  yield* report.throwIfAnyFailed();
}

function applyUpdate(
  program: LoadedProgram,
  reader: WireReader,
  end: number,
): Iterable<void> | undefined {
  let type = 0;
  let entityStart = end;
  let entityEnd = end;
  while (reader.before(end)) {
    const tag = reader.uint32();
    if (tag === updateTags.type) {
      type = reader.uint32();
    } else if (tag === updateTags.entity) {
      entityEnd = reader.enter();
      entityStart = reader.position;
      reader.position = entityEnd;
    } else {
      reader.skip(tag);
    }
  }
  if (type !== INSERT && type !== MODIFY && type !== DELETE) {
    throw invalid('An update must be an insert, a modify or a delete');
  }
  reader.position = entityStart;
  if (reader.seek(entityTags.tableEntry, entityEnd)) {
    writeTableEntry(program.target, type, decodeEntry(reader, reader.enter(entityEnd)));
    return undefined;
  }
  const entity = decodeMessage(p4v1.Entity, reader.bytes.subarray(entityStart, entityEnd));
  return writeOtherEntity(program, type, entity);
}

export function writeTableEntry(target: Target, type: p4v1.Update_Type, entry: DecodedEntry): void {
  const table = tableOf(target, entry);
  if (entry.isDefaultAction) {
    requireModify(type, 'A default entry');
  } else if (type === DELETE) {
    table.delete(entry);
    return;
  }
  if (entry.unavailable) {
    throw invalid(`Table ${table.info.preamble.name} does not take ${entry.unavailable}`);
  }
  if (entry.isDefaultAction) {
    writeDefault(table, entry);
    return;
  }
  if (entry.counterData) {
    requireResource(table, 'counter');
  }
  if (entry.meterConfig) {
    requireResource(table, 'meter');
  }
  const counts = entry.counterData && checkedCounterData(entry.counterData);
  const rates = checkedMeterConfig(entry.meterConfig);
  if (type === INSERT) {
    table.insert(entry);
  } else {
    table.modify(entry);
  }
  if (counts) {
    table.writeCounter(entry, counts);
  }
  if (rates || (type === MODIFY && hasResource(table, 'meter'))) {
    table.writeMeter(entry, rates);
  }
}

function writeDefault(table: Table, entry: DecodedEntry): void {
  if (entry.match.length > 0 || entry.priority !== 0) {
    throw invalid('A default entry takes neither a match nor a priority');
  }
  if (entry.counterData ?? entry.meterConfig) {
    refuseDefaultResource(entry);
  }
  table.setDefault(entry.action, entry);
}

function writeOtherEntity(
  { target, replication }: LoadedProgram,
  type: p4v1.Update_Type,
  entity: p4v1.Entity,
): Iterable<void> | undefined {
  if (entity.counterEntry ?? entity.meterEntry ?? entity.registerEntry) {
    requireModify(type, 'A counter, meter or register');
    return writeCells(target, entity);
  }
  if (entity.packetReplicationEngineEntry) {
    replication.write(type, entity.packetReplicationEngineEntry);
  } else if (entity.directCounterEntry) {
    requireModify(type, 'A direct counter');
    const { tableEntry, data } = entity.directCounterEntry;
    const owner = ownerOf(tableEntry);
    tableOf(target, owner).writeCounter(owner, checkedCounterData(data));
  } else if (entity.directMeterEntry) {
    requireModify(type, 'A direct meter');
    const { tableEntry, config } = entity.directMeterEntry;
    const owner = ownerOf(tableEntry);
    tableOf(target, owner).writeMeter(owner, checkedMeterConfig(config));
  } else {
    throw refuseEntity(entity);
  }
  return undefined;
}
