import { copyWords } from '../arrays.js';
import { hashBits, hashOf, Slots, type RowShape } from './slots.js';
import type { PackedKey, Store } from './store.js';

const hashCount = 1 << hashBits;

/** A step of growth or of a scan covers this many slots. */
const stepSlots = 256;
/** At this rate, growth ends before inserts have filled another sixteenth of the old slots. */
const insertsPerStep = 16;

/**
 * Exact matching. It grows in small steps, in order of hash, because moving millions of rows at
 * once would stop forwarding for half a second.
 */
export class RowHash implements Store, RowShape {
  count = 0;
  /**
   * Random, so that nobody can choose keys that collide, and so that one table's entries do not
   * pile up when they are copied to another in the order that they were read.
   */
  readonly seed = (Math.random() * hashCount) | 0;
  /** Hashes below `boundary` are in `current`, the rest still in `old`. At rest both are the same. */
  current: Slots;
  old: Slots;
  boundary = hashCount;
  data: Int32Array;
  private inserts = 0;

  constructor(
    readonly keyWords: number,
    readonly rowWords: number,
  ) {
    this.current = this.old = new Slots(this, 2);
    this.data = this.current.data;
  }

  find(key: Int32Array): number {
    const hash = hashOf(this, key, 0);
    return this.select(hash).find(hash, key);
  }

  add(key: Int32Array): number {
    // Small tables stay emptier, which shortens misses; large ones save memory.
    const slots = this.current.mask + 1;
    this.count++;
    if (this.boundary < hashCount) {
      if (++this.inserts % insertsPerStep === 0) this.moveSomeRows();
    } else if (this.count > slots * (slots < 1 << 20 ? 0.5 : 0.7)) {
      this.allocateSlots(slots * 2);
      this.boundary = 0;
      this.moveSomeRows();
    }
    const hash = hashOf(this, key, 0);
    const row = this.select(hash).freeRow(hash);
    copyWords(key, 0, this.data, row + 1, this.keyWords);
    return row;
  }

  remove(key: Int32Array): void {
    const hash = hashOf(this, key, 0);
    const slots = this.select(hash);
    slots.remove(slots.find(hash, key));
    if (--this.count > 0) return;
    this.allocateSlots(2);
    this.old = this.current;
    this.boundary = hashCount;
  }

  findEntry(key: PackedKey): number {
    return this.find(key.value);
  }

  addEntry(key: PackedKey): number {
    return this.add(key.value);
  }

  removeEntry(key: PackedKey): void {
    this.remove(key.value);
  }

  setDefault(row: Int32Array): void {
    this.current.data.set(row);
    this.old.data.set(row);
  }

  /** Goes in order of hash, which neither growth nor removal changes. */
  *scan(key: PackedKey): Iterable<number> {
    const { keyWords } = this;
    for (let from = 0, to: number; from < hashCount; from = to) {
      const slots = this.select(from);
      const keys: number[] = [];
      to = Math.min(
        from < this.boundary ? this.boundary : hashCount,
        from + stepSlots * 2 ** slots.shift,
      );
      slots.visit(from, to, (row) => {
        for (let word = 1; word <= keyWords; word++) keys.push(slots.data[row + word]);
      });
      for (let at = 0; at < keys.length; at += keyWords) {
        for (let word = 0; word < keyWords; word++) key.value[word] = keys[at + word];
        const row = this.find(key.value);
        if (row !== 0) yield row;
      }
    }
  }

  private select(hash: number): Slots {
    const slots = hash < this.boundary ? this.current : this.old;
    this.data = slots.data;
    return slots;
  }

  private allocateSlots(count: number): void {
    this.current = new Slots(this, count);
    this.data = this.current.data;
    copyWords(this.old.data, 0, this.data, 0, this.rowWords);
  }

  /** The old copies stay where they are, so that probes for the rows after them still work. */
  private moveSomeRows(): void {
    const { old, current, boundary } = this;
    this.boundary = Math.min(hashCount, boundary + stepSlots * 2 ** old.shift) | 0;
    old.visit(boundary, this.boundary, (row, hash) =>
      copyWords(old.data, row, current.data, current.freeRow(hash), this.rowWords),
    );
    if (this.boundary === hashCount) this.old = current;
  }
}
