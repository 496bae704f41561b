// Reads the instance that an earlier process left, into a new Target.
import type { TableDefinition } from '@fixp/p4/compiler';
import { isExact, newKey, type Table, type Target } from '@fixp/p4/js-engine';
import {
  directResources,
  hasRanges,
  instance,
  InstanceLayout,
  row,
  tuple,
  tupleBytes,
  word,
} from '../layout.js';
import type { Arena } from './arena.js';
import { PagedCounter, readCells } from './counters.js';
import { readMeterCell } from './meters.js';
import { ReplicaLists } from './replica-lists.js';
import type { SharedMemory } from './shared-memory.js';
import { rowsAt } from './slots.js';

/**
 * The kernel goes on counting in the old instance until the new one takes over. Calling the result
 * then adds its counts to the Target's.
 */
export function restoreInstance(memory: SharedMemory, address: number, target: Target): () => void {
  const { arena } = memory;
  const { lowered } = target.pipeline;
  const layout = new InstanceLayout(lowered);
  if (arena.get(address, instance.shape) !== layout.shape) {
    throw new Error('this version lays the tables of its P4 program out differently');
  }
  const carries: (() => void)[] = [];
  for (const definition of lowered.tables) {
    const table = target.tables[definition.index];
    const defaultRow = arena.get(address, layout.defaultRow(definition));
    table.store.setDefault(wordsAt(arena, defaultRow + row.action.offset, definition.rowWords));
    restoreEntries(
      arena,
      arena.get(address, layout.entries(definition)),
      definition,
      table,
      carries,
    );
  }
  for (const extern of lowered.externs) {
    const { kind, index, size } = extern;
    const cells = arena.get(address, layout.extern(extern));
    if (kind === 'counter') {
      const counter = new PagedCounter(memory, address + layout.extern(extern).offset, size);
      carries.push(() => {
        for (const cell of counter.used()) target.counters[index].add(cell, counter.read(cell));
      });
    } else if (kind === 'register') {
      const words = target.registers[index].cells;
      words.set(wordsAt(arena, cells, words.length));
    } else if (kind === 'meter' && cells !== 0) {
      for (let cell = 0; cell < size; cell++) {
        const found = arena.get(cells, word(4 * cell));
        if (found !== 0) target.meters[index].write(cell, readMeterCell(arena, found));
      }
    }
  }
  for (const [id, { replicas }] of new ReplicaLists(
    arena,
    address + instance.groups.offset,
  ).entries()) {
    target.multicastGroups.set(id, replicas);
  }
  for (const [id, session] of new ReplicaLists(
    arena,
    address + instance.sessions.offset,
  ).entries()) {
    target.cloneSessions.set(id, session);
  }
  return () => carries.forEach((carry) => carry());
}

function wordsAt(arena: Arena, address: number, count: number): Int32Array {
  return arena.words.subarray(address >> 2, (address >> 2) + count);
}

function restoreEntries(
  arena: Arena,
  entries: number,
  definition: TableDefinition,
  table: Table,
  carries: (() => void)[],
): void {
  const { keyWords, rowWords, counter, meter } = definition;
  const key = newKey(keyWords);
  const restoreRows = (slots: number): void => {
    for (const address of rowsAt(arena, slots)) {
      const words = wordsAt(arena, address + row.action.offset, rowWords + keyWords);
      key.priority = arena.get(address, row.rank) - 1;
      key.value.set(words.subarray(1, 1 + keyWords));
      if (hasRanges(definition)) key.high.set(words.subarray(rowWords));
      const handle = table.restore(key, words);
      const resources = words[rowWords - 1];
      const meterCell = meter ? arena.get(resources, directResources.meter) : 0;
      if (meterCell !== 0) table.meter?.write(handle, readMeterCell(arena, meterCell));
      if (counter) {
        const cell = resources + directResources.counter.offset;
        carries.push(() => table.counter?.add(handle, readCells(arena, cell, 1)));
      }
    }
  };
  if (isExact(definition)) return restoreRows(entries);
  for (let at = entries; arena.get(at, tuple.bestRank) !== 0; at += tupleBytes(definition)) {
    key.mask.set(wordsAt(arena, at + tuple.mask.offset, keyWords));
    restoreRows(arena.get(at, tuple.slots));
  }
}
