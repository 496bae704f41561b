import { copyWords, sameWords } from '../arrays.js';

/** The multipliers of the hash, which generated code repeats. */
export const mixMultiplier = 0x85ebca6b | 0;
export const finishMultiplier = 0x9e3779b1 | 0;
export const hashBits = 30;

export interface RowShape {
  readonly keyWords: number;
  readonly rowWords: number;
  readonly seed: number;
}

export function hashOf({ keyWords, seed }: RowShape, key: Int32Array, at: number): number {
  let hash = seed;
  for (let word = 0; word < keyWords; word++) {
    hash = Math.imul(hash ^ key[at + word], mixMultiplier);
    hash ^= hash >>> 15;
  }
  return Math.imul(hash, finishMultiplier) >>> (32 - hashBits);
}

/**
 * A fixed number of slots with linear probing. The rows sit in the slots, so a lookup costs one
 * cache miss. A row is a word that is 0 in an empty slot, the key, and the rest. Slot n is row n + 1.
 */
export class Slots {
  readonly data: Int32Array;
  readonly mask: number;
  /** A key's first slot is its hash shifted down by this, so slots are roughly in order of hash. */
  readonly shift: number;

  /** The count is a power of two. */
  constructor(
    private readonly shape: RowShape,
    count: number,
  ) {
    this.data = new Int32Array((count + 1) * shape.rowWords);
    this.mask = count - 1;
    this.shift = hashBits - (31 - Math.clz32(count));
  }

  find(hash: number, key: Int32Array): number {
    const { data } = this;
    const { keyWords, rowWords } = this.shape;
    for (let slot = hash >> this.shift; ; slot = (slot + 1) & this.mask) {
      const row = (slot + 1) * rowWords;
      if (data[row] === 0) return 0;
      if (sameWords(data, row + 1, key, 0, keyWords)) return row;
    }
  }

  freeRow(hash: number): number {
    const { rowWords } = this.shape;
    let slot = hash >> this.shift;
    while (this.data[(slot + 1) * rowWords] !== 0) slot = (slot + 1) & this.mask;
    return (slot + 1) * rowWords;
  }

  /** Closes the gap by moving later rows back, so that no marker is left to slow lookups. */
  remove(row: number): void {
    const { data, shape, mask } = this;
    const { rowWords } = shape;
    let gap = row / rowWords - 1;
    for (let slot = (gap + 1) & mask; data[(slot + 1) * rowWords] !== 0; slot = (slot + 1) & mask) {
      const home = hashOf(shape, data, (slot + 1) * rowWords + 1) >> this.shift;
      if (((slot - home) & mask) < ((slot - gap) & mask)) continue;
      copyWords(data, (slot + 1) * rowWords, data, (gap + 1) * rowWords, rowWords);
      gap = slot;
    }
    data[(gap + 1) * rowWords] = 0;
  }

  /** Visits the rows whose hash is at least `from` and below `to`. */
  visit(from: number, to: number, visitor: (row: number, hash: number) => void): void {
    const { data, shape, mask } = this;
    const first = from >> this.shift;
    const last = (to - 1) >> this.shift;
    for (let slot = first; slot <= first + mask; slot++) {
      const row = ((slot & mask) + 1) * shape.rowWords;
      if (data[row] === 0) {
        if (slot >= last) return;
        continue;
      }
      const hash = hashOf(shape, data, row + 1);
      if (hash >= from && hash < to) visitor(row, hash);
    }
  }
}
