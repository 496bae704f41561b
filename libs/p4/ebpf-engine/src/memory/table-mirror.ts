import type { TableDefinition } from '@fixp/p4/compiler';
import {
  type CounterData,
  isExact,
  type PackedKey,
  type SharedCounter,
  type TableObserver,
} from '@fixp/p4/js-engine';
import { getOrCreate } from '@fixp/util';
import type { Field } from '../bpf/assembler.js';
import { directResources, hasRanges, meterCell, row, tuple, tupleBytes } from '../layout.js';
import { addToCell, readCells } from './counters.js';
import type { SharedMemory } from './shared-memory.js';
import { Slots } from './slots.js';

interface Tuple {
  readonly mask: Int32Array;
  readonly slots: Slots;
  bestRank: number;
}

const [rankWord, actionWord, keyWord] = [row.rank, row.action, row.key].map(
  ({ offset }) => offset >> 2,
);

/** The kernel's copy of one table. It is also the table's direct counter. */
export class TableMirror implements TableObserver, SharedCounter {
  private readonly rowBytes: number;
  private readonly highWords: number;
  private readonly exact: Slots | undefined;
  private readonly tuples = new Map<string, Tuple>();
  private listBytes = 0;
  /** The address of each handle's direct resources. */
  private readonly resources = new Map<number, number>();

  constructor(
    private readonly memory: SharedMemory,
    private readonly definition: TableDefinition,
    private readonly instance: number,
    private readonly fields: { entries: Field; defaultRow: Field },
  ) {
    const { arena } = memory;
    this.highWords = hasRanges(definition) ? definition.keyWords : 0;
    this.rowBytes = 4 * (actionWord + definition.rowWords + this.highWords);
    const onMove = (address: number): void => arena.set(instance, fields.entries, address);
    this.exact = isExact(definition) ? new Slots(arena, this.rowBytes, onMove) : undefined;
  }

  put(key: PackedKey, data: Int32Array, at: number): void {
    const { arena } = this.memory;
    const { rowWords, counter, meter } = this.definition;
    const address = this.createRow(data, at);
    const start = address >> 2;
    arena.words[start + (row.hash.offset >> 2)] = this.hashOf(key);
    arena.words[start + rankWord] = key.priority + 1;
    if (this.highWords > 0) arena.words.set(key.high, start + actionWord + rowWords);
    if (counter || meter) {
      const create = (): number => arena.allocate(directResources.bytes);
      const resources = getOrCreate(this.resources, data[at + rowWords - 1], create);
      arena.words[start + actionWord + rowWords - 1] = resources;
    }
    const isSame = (other: number): boolean => this.hasKey(other, key);
    if (this.exact) return this.exact.put(address, isSame);
    const found = getOrCreate(this.tuples, key.mask.join(), () => this.createTuple(key));
    found.slots.put(address, isSame);
    if (found.bestRank <= key.priority) {
      found.bestRank = key.priority + 1;
      this.listTuples();
    }
  }

  remove(key: PackedKey, data: Int32Array, at: number): void {
    const slots = this.exact ?? this.tuples.get(key.mask.join())?.slots;
    slots?.remove(this.hashOf(key), (other) => this.hasKey(other, key));
    this.freeResources(data[at + this.definition.rowWords - 1]);
  }

  setDefault(data: Int32Array): void {
    this.publish(this.fields.defaultRow, this.createRow(data, 0), this.rowBytes);
  }

  add(handle: number, data: CounterData): void {
    const resources = this.resources.get(handle);
    if (resources) addToCell(this.memory.arena, resources + directResources.counter.offset, data);
  }

  read(handle: number): CounterData {
    const resources = this.resources.get(handle);
    return readCells(
      this.memory.arena,
      resources ? resources + directResources.counter.offset : 0,
      1,
    );
  }

  used(): Iterable<number> {
    return this.resources.keys();
  }

  locateMeter(handle: number): number {
    const resources = this.resources.get(handle);
    return resources ? resources + directResources.meter.offset : 0;
  }

  free(): void {
    const { arena } = this.memory;
    this.exact?.free();
    for (const { slots } of this.tuples.values()) slots.free();
    if (!this.exact) arena.free(arena.get(this.instance, this.fields.entries), this.listBytes);
    arena.free(arena.get(this.instance, this.fields.defaultRow), this.rowBytes);
    for (const handle of this.used()) this.freeResources(handle);
  }

  private hashOf({ value, mask }: PackedKey): number {
    return this.memory.keyHash.of(value, this.exact ? undefined : mask);
  }

  private hasKey(address: number, { value, high, priority }: PackedKey): boolean {
    const { words } = this.memory.arena;
    const start = address >> 2;
    const highs = start + actionWord + this.definition.rowWords;
    return (
      (this.exact !== undefined || words[start + rankWord] === priority + 1) &&
      value.every((part, index) => words[start + keyWord + index] === part) &&
      (this.highWords === 0 || high.every((part, index) => words[highs + index] === part))
    );
  }

  private createRow(data: Int32Array, at: number): number {
    const { arena } = this.memory;
    const address = arena.allocate(this.rowBytes);
    for (let index = 0; index < this.definition.rowWords; index++) {
      arena.words[(address >> 2) + actionWord + index] = data[at + index];
    }
    return address;
  }

  private createTuple({ mask }: PackedKey): Tuple {
    const name = mask.join();
    const slots = new Slots(this.memory.arena, this.rowBytes, (address) => {
      if (address === 0) this.tuples.delete(name);
      this.listTuples();
    });
    return { mask: mask.slice(), slots, bestRank: 0 };
  }

  private listTuples(): void {
    const { arena } = this.memory;
    const size = tupleBytes(this.definition);
    const sorted = [...this.tuples.values()].sort((a, b) => b.bestRank - a.bestRank);
    const bytes = (sorted.length + 1) * size;
    const list = arena.allocate(bytes);
    sorted.forEach(({ bestRank, slots, mask }, index) => {
      const at = list + index * size;
      arena.set(at, tuple.bestRank, bestRank);
      arena.set(at, tuple.slots, slots.address);
      arena.words.set(mask, (at + tuple.mask.offset) >> 2);
    });
    this.publish(this.fields.entries, list, this.listBytes);
    this.listBytes = bytes;
  }

  private publish(field: Field, address: number, oldBytes: number): void {
    const { arena } = this.memory;
    arena.free(arena.get(this.instance, field), oldBytes);
    arena.set(this.instance, field, address);
  }

  private freeResources(handle: number): void {
    const { arena } = this.memory;
    const resources = this.resources.get(handle);
    if (!resources) return;
    this.resources.delete(handle);
    arena.free(arena.get(resources, directResources.meter), meterCell.bytes);
    arena.free(resources, directResources.bytes);
  }
}
