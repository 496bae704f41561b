// Counters have tens of thousands of cells and are read all the time, so they too bypass the
// generated codecs.
import { WireReader } from './reader.js';
import {
  counterDataTags,
  counterEntryTags,
  entityTags,
  indexTags,
  readResponseTags,
} from './tags.js';
import type { WireWriter } from './writer.js';

export interface CounterCell {
  index: number;
  packets: bigint;
  bytes: bigint;
}

export function encodeCounterData(
  writer: WireWriter,
  tag: number,
  counts: { packets: number; bytes: number },
): void {
  const data = writer.begin(tag);
  writer.uint(counterDataTags.byteCount, counts.bytes);
  writer.uint(counterDataTags.packetCount, counts.packets);
  writer.end(data);
}

/** Adds a CounterEntry to a ReadResponse. */
export function encodeCounterCell(
  writer: WireWriter,
  counterId: number,
  index: number,
  counts: { packets: number; bytes: number },
): void {
  const entity = writer.begin(readResponseTags.entities);
  const entry = writer.begin(entityTags.counterEntry);
  writer.uint(counterEntryTags.counterId, counterId);
  const indexStart = writer.begin(counterEntryTags.index);
  writer.uint(indexTags.index, index);
  writer.end(indexStart);
  encodeCounterData(writer, counterEntryTags.data, counts);
  writer.end(entry);
  writer.end(entity);
}

export function decodeCounterCells(response: Uint8Array): CounterCell[] {
  const reader = new WireReader(response);
  const cells: CounterCell[] = [];
  while (reader.seek(readResponseTags.entities)) {
    const end = reader.enter();
    while (reader.seek(entityTags.counterEntry, end)) {
      cells.push(decodeCell(reader, reader.enter()));
    }
  }
  return cells;
}

function decodeCell(reader: WireReader, end: number): CounterCell {
  const cell = { index: 0, packets: 0n, bytes: 0n };
  while (reader.before(end)) {
    const tag = reader.uint32();
    if (tag === counterEntryTags.index) {
      const indexEnd = reader.enter();
      while (reader.seek(indexTags.index, indexEnd)) {
        cell.index = reader.uint32();
      }
    } else if (tag === counterEntryTags.data) {
      decodeData(reader, reader.enter(), cell);
    } else {
      reader.skip(tag);
    }
  }
  return cell;
}

function decodeData(reader: WireReader, end: number, cell: CounterCell): void {
  while (reader.before(end)) {
    const tag = reader.uint32();
    if (tag === counterDataTags.byteCount) {
      cell.bytes = reader.uint64();
    } else if (tag === counterDataTags.packetCount) {
      cell.packets = reader.uint64();
    } else {
      reader.skip(tag);
    }
  }
}
