import { mix, seed } from './hashing.js';

const keyWords = 3;
/** Each shard grows by itself, so that no insert waits for millions of records to move. */
const shardBits = 6;

/**
 * A hash table of counters in typed arrays, which the garbage collector never has to walk. A key
 * is three 32-bit words, the last never 0. `seek` moves a cursor, on which the other methods act.
 */
export class RecordTable {
  size = 0;
  private readonly width: number;
  private readonly shards: Int32Array[];
  private readonly counts = new Uint32Array(2 ** shardBits);
  private shard = 0;
  private at = 0;

  constructor(fields: number) {
    this.width = keyWords + fields;
    this.shards = Array.from(this.counts, () => new Int32Array(4 * this.width));
  }

  /** Goes to a key's record, and makes one of zeros if there is none. True if there was. */
  seek(first: number, second: number, third: number): boolean {
    if (this.find(first, second, third)) {
      return true;
    }
    if ((this.counts[this.shard] + 1) * this.width > this.shards[this.shard].length * 0.75) {
      this.grow();
      this.find(first, second, third);
    }
    const words = this.shards[this.shard];
    words[this.at] = first;
    words[this.at + 1] = second;
    words[this.at + 2] = third;
    this.counts[this.shard] += 1;
    this.size += 1;
    return false;
  }

  /** Goes to a key's record if there is one. */
  find(first: number, second: number, third: number): boolean {
    const hash = hashOf(first, second, third);
    this.shard = hash >>> (32 - shardBits);
    const words = this.shards[this.shard];
    let at = this.home(words, hash);
    while (
      words[at + 2] !== 0 &&
      (words[at] !== (first | 0) || words[at + 1] !== (second | 0) || words[at + 2] !== third)
    ) {
      at = this.after(words, at);
    }
    this.at = at;
    return words[at + 2] !== 0;
  }

  get(field: number): number {
    return this.shards[this.shard][this.at + keyWords + field];
  }

  /** Returns the new value. */
  add(field: number, amount: number): number {
    return (this.shards[this.shard][this.at + keyWords + field] += amount);
  }

  xor(field: number, bits: number): void {
    this.shards[this.shard][this.at + keyWords + field] ^= bits;
  }

  /** Closes the gap with the records that had probed past it, so that no tombstone is left. */
  delete(): void {
    const words = this.shards[this.shard];
    const distance = (from: number, to: number): number =>
      (to - from + words.length) % words.length;
    let gap = this.at;
    for (let at = this.after(words, gap); words[at + 2] !== 0; at = this.after(words, at)) {
      const home = this.home(words, hashOf(words[at], words[at + 1], words[at + 2]));
      if (distance(home, at) >= distance(gap, at)) {
        words.copyWithin(gap, at, at + this.width);
        gap = at;
      }
    }
    words.fill(0, gap, gap + this.width);
    this.counts[this.shard] -= 1;
    this.size -= 1;
  }

  private grow(): void {
    const old = this.shards[this.shard];
    const words = new Int32Array(old.length * 2);
    this.shards[this.shard] = words;
    for (let from = 0; from < old.length; from += this.width) {
      if (old[from + 2] !== 0) {
        this.find(old[from], old[from + 1], old[from + 2]);
        for (let word = 0; word < this.width; word += 1) {
          words[this.at + word] = old[from + word];
        }
      }
    }
  }

  private home(words: Int32Array, hash: number): number {
    return (hash & (words.length / this.width - 1)) * this.width;
  }

  private after(words: Int32Array, at: number): number {
    return at + this.width === words.length ? 0 : at + this.width;
  }
}

function hashOf(first: number, second: number, third: number): number {
  return mix(mix(first ^ seed) + Math.imul(second, 0x9e3779b1) + Math.imul(third, 0x7feb352d));
}
