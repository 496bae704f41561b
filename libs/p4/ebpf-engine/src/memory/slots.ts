import { row, slots, tombstone } from '../layout.js';
import type { Arena } from './arena.js';

/** Spare slots cost a small table little, and spare its lookups a second probe. */
const minCapacity = 64;
const firstSlot = slots.first.offset >> 2;
const bytesFor = (capacity: number): number => slots.first.offset + 4 * capacity;

/** The rows that the slots at an address hold. */
export function rowsAt(arena: Arena, address: number): number[] {
  const rows: number[] = [];
  const first = (address >> 2) + firstSlot;
  for (let slot = arena.get(address, slots.byteMask) >> 2; slot >= 0; slot--) {
    if (arena.words[first + slot] > tombstone) rows.push(arena.words[first + slot]);
  }
  return rows;
}

/**
 * A hash table that programs read while this process writes it. Every change is one store of an
 * address, so a reader sees an entry as it was or as it is, and never misses one that stays.
 */
export class Slots {
  address = 0;
  count = 0;
  private capacity = 0;
  private tombstones = 0;

  /** `onMove` must tell programs the new address. */
  constructor(
    private readonly arena: Arena,
    private readonly rowBytes: number,
    private readonly onMove: (address: number) => void,
  ) {}

  /** Adds a row, in place of any for which `isSame` holds. */
  put(address: number, isSame: (other: number) => boolean): void {
    const hash = this.arena.get(address, row.hash);
    let slot = this.find(hash, isSame);
    if (slot === -1) {
      if (2 * (this.count + this.tombstones) >= this.capacity) this.rebuild();
      slot = this.freeSlot(this.address, hash);
      if (this.arena.words[slot] === tombstone) this.tombstones--;
      this.count++;
    }
    this.replace(slot, address);
  }

  remove(hash: number, isSame: (other: number) => boolean): void {
    const slot = this.find(hash, isSame);
    if (slot === -1) return;
    this.replace(slot, tombstone);
    this.tombstones++;
    if (--this.count === 0) this.moveTo(0, 0);
  }

  /** For when no program will find it any more. */
  free(): void {
    for (const address of rowsAt(this.arena, this.address)) this.arena.free(address, this.rowBytes);
    this.arena.free(this.address, bytesFor(this.capacity));
  }

  private replace(slot: number, address: number): void {
    const old = Atomics.exchange(this.arena.words, slot, address);
    if (old > tombstone) this.arena.free(old, this.rowBytes);
  }

  /** An index into the arena's words, or -1. */
  private find(hash: number, isSame: (other: number) => boolean): number {
    const { words } = this.arena;
    for (let step = hash >>> 2; this.count > 0; step++) {
      const slot = (this.address >> 2) + firstSlot + (step & (this.capacity - 1));
      const other = words[slot];
      if (other === 0) break;
      if (other !== tombstone && words[(other + row.hash.offset) >> 2] === hash && isSame(other)) {
        return slot;
      }
    }
    return -1;
  }

  private freeSlot(address: number, hash: number): number {
    const { words } = this.arena;
    const mask = words[(address + slots.byteMask.offset) >> 2] >> 2;
    for (let step = hash >>> 2; ; step++) {
      const slot = (address >> 2) + firstSlot + (step & mask);
      if (words[slot] <= tombstone) return slot;
    }
  }

  private rebuild(): void {
    const { arena } = this;
    const capacity = Math.max(minCapacity, 2 ** Math.ceil(Math.log2(3 * this.count)));
    const address = arena.allocate(bytesFor(capacity));
    arena.set(address, slots.byteMask, 4 * (capacity - 1));
    for (const other of rowsAt(arena, this.address)) {
      arena.words[this.freeSlot(address, arena.words[(other + row.hash.offset) >> 2])] = other;
    }
    this.moveTo(address, capacity);
  }

  private moveTo(address: number, capacity: number): void {
    this.arena.free(this.address, bytesFor(this.capacity));
    [this.address, this.capacity, this.tombstones] = [address, capacity, 0];
    this.onMove(address);
  }
}
