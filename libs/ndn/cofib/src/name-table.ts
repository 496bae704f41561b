import type { Name } from '@fixp/ndn/p4nf';
import { hashBytes, seed } from './hashing.js';

/** A table is walked, grown and compacted a shard at a time, so that none of these takes long. */
export const shardCount = 256;

/** A slot is three words: the name's hash, its offset in the arena, and its value. */
const slotWords = 3;
const scratch = Buffer.alloc(0xffff);

/** Maps names to whole numbers above 0, in about 25 bytes each beyond the names themselves. */
export class NameTable {
  private readonly shards = Array.from({ length: shardCount }, () => new Shard());

  get size(): number {
    return this.shards.reduce((sum, shard) => sum + shard.size, 0);
  }

  /** 0 if the name is absent. */
  getBytes(bytes: Uint8Array, start: number, end: number): number {
    const hash = hashBytes(bytes, start, end, seed);
    return this.shards[hash >>> 24].get(hash, bytes, start, end);
  }

  /** A value of 0 removes the name. Returns the value that it had. */
  setBytes(bytes: Uint8Array, start: number, end: number, value: number): number {
    const hash = hashBytes(bytes, start, end, seed);
    return this.shards[hash >>> 24].set(hash, bytes, start, end, value);
  }

  get(name: Name): number {
    return this.getBytes(scratch, 0, scratch.write(name, 'latin1'));
  }

  set(name: Name, value: number): number {
    return this.setBytes(scratch, 0, scratch.write(name, 'latin1'), value);
  }

  /** The names of one shard whose value is wanted. A name never moves to another shard. */
  entries(shard: number, wanted: (value: number) => boolean): [Name, number][] {
    return this.shards[shard].entries(wanted);
  }
}

class Shard {
  size = 0;
  private slots = new Int32Array(4 * slotWords);
  private mask = 3;
  /** Each name's length in two bytes, then the name. */
  private arena = Buffer.alloc(0);
  private used = 0;
  private live = 0;

  get(hash: number, bytes: Uint8Array, start: number, end: number): number {
    return this.slots[this.find(hash, bytes, start, end) * slotWords + 2];
  }

  set(hash: number, bytes: Uint8Array, start: number, end: number, value: number): number {
    const slot = this.find(hash, bytes, start, end);
    const old = this.slots[slot * slotWords + 2];
    if (old !== 0 && value !== 0) {
      this.slots[slot * slotWords + 2] = value;
    } else if (old !== 0) {
      this.delete(slot);
      this.live -= 2 + end - start;
      this.size -= 1;
    } else if (value !== 0) {
      this.place(hash, this.store(bytes, start, end), value);
      this.size += 1;
      if (this.size > this.mask * 0.75) {
        this.grow();
      }
    }
    return old;
  }

  entries(wanted: (value: number) => boolean): [Name, number][] {
    const { slots, arena } = this;
    const entries: [Name, number][] = [];
    for (let at = 0; at < slots.length; at += slotWords) {
      if (slots[at + 2] !== 0 && wanted(slots[at + 2])) {
        const start = slots[at + 1] + 2;
        const name = arena.toString('latin1', start, start + this.lengthAt(slots[at + 1]));
        entries.push([name, slots[at + 2]]);
      }
    }
    return entries;
  }

  /** The name's slot, or else an empty one. */
  private find(hash: number, bytes: Uint8Array, start: number, end: number): number {
    const { slots, mask } = this;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const at = slot * slotWords;
      if (
        slots[at + 2] === 0 ||
        (slots[at] === hash && this.holds(slots[at + 1], bytes, start, end))
      ) {
        return slot;
      }
    }
  }

  private holds(offset: number, bytes: Uint8Array, start: number, end: number): boolean {
    if (this.lengthAt(offset) !== end - start) {
      return false;
    }
    for (let at = start; at < end; at += 1) {
      if (this.arena[offset + 2 + at - start] !== bytes[at]) {
        return false;
      }
    }
    return true;
  }

  private lengthAt(offset: number): number {
    return (this.arena[offset] << 8) | this.arena[offset + 1];
  }

  private place(hash: number, offset: number, value: number): void {
    let slot = hash & this.mask;
    while (this.slots[slot * slotWords + 2] !== 0) {
      slot = (slot + 1) & this.mask;
    }
    this.slots[slot * slotWords] = hash;
    this.slots[slot * slotWords + 1] = offset;
    this.slots[slot * slotWords + 2] = value;
  }

  private delete(first: number): void {
    const { slots, mask } = this;
    let gap = first;
    for (let slot = (gap + 1) & mask; slots[slot * slotWords + 2] !== 0; slot = (slot + 1) & mask) {
      if (((slot - slots[slot * slotWords]) & mask) >= ((slot - gap) & mask)) {
        slots.copyWithin(gap * slotWords, slot * slotWords, (slot + 1) * slotWords);
        gap = slot;
      }
    }
    slots[gap * slotWords + 2] = 0;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    this.mask = this.mask * 2 + 1;
    for (let at = 0; at < old.length; at += slotWords) {
      if (old[at + 2] !== 0) {
        this.place(old[at], old[at + 1], old[at + 2]);
      }
    }
  }

  private store(bytes: Uint8Array, start: number, end: number): number {
    const needed = 2 + end - start;
    if (this.used + needed > this.arena.length) {
      this.moveTo(Buffer.alloc(Math.ceil((this.live + needed) * 1.5)));
    }
    const offset = this.used;
    this.arena.writeUInt16BE(end - start, offset);
    for (let at = start; at < end; at += 1) {
      this.arena[offset + 2 + at - start] = bytes[at];
    }
    this.used += needed;
    this.live += needed;
    return offset;
  }

  /** Leaves the bytes of removed names behind. */
  private moveTo(arena: Buffer<ArrayBuffer>): void {
    const { slots } = this;
    if (this.live === this.used) {
      this.arena.copy(arena, 0, 0, this.used);
    } else {
      this.used = 0;
      for (let at = 0; at < slots.length; at += slotWords) {
        if (slots[at + 2] !== 0) {
          const from = slots[at + 1];
          slots[at + 1] = this.used;
          this.used += this.arena.copy(arena, this.used, from, from + 2 + this.lengthAt(from));
        }
      }
    }
    this.arena = arena;
  }
}
