import { createHash } from 'node:crypto';

/** Random choices that the same seed repeats. */
export class SeededRandom {
  private count = 0;

  constructor(private readonly seed: string) {}

  bytes(length: number): Buffer {
    const hash = createHash('shake128', { outputLength: length });
    return hash.update(`${this.seed} ${this.count++}`).digest();
  }

  below(limit: number): number {
    return this.bytes(4).readUInt32BE() % limit;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const left = [...items];
    return items.flatMap(() => left.splice(this.below(left.length), 1));
  }
}
