import type { KeyDefinition, TableDefinition } from '@fixp/p4/compiler';
import { copyWords, sameWords, withRoom } from '../arrays.js';
import { compareField } from '../byte-strings.js';
import { RowHash } from './row-hash.js';
import type { PackedKey, Store } from './store.js';

/** The entries that share a mask. Each masked key leads to a chain of entries, best first. */
interface Tuple {
  readonly mask: Int32Array;
  readonly heads: RowHash;
  /** No entry in it has a higher priority. */
  best: number;
}

/** Ternary, prefix and range matching by one hash lookup for each distinct mask. */
export class TupleSpace implements Store {
  data: Int32Array;
  count = 0;
  private readonly keyWords: number;
  private readonly rowWords: number;
  private readonly ranges: readonly KeyDefinition[];
  private readonly tuplesByMask = new Map<string, Tuple>();
  private tuples: Tuple[] = [];
  private isSorted = true;
  private readonly masked: Int32Array;
  // By entry number, which is the row's offset divided by its length:
  private readonly tupleOf: (Tuple | undefined)[] = [undefined];
  private priorities = new Int32Array(1);
  private next = new Int32Array(1);
  private highs = new Int32Array(0);
  private readonly unused: number[] = [];

  constructor({ keys, keyWords, rowWords }: TableDefinition) {
    this.keyWords = keyWords;
    this.rowWords = rowWords;
    this.ranges = keys.filter(({ match }) => match === 'RANGE');
    this.data = new Int32Array(rowWords);
    this.masked = new Int32Array(keyWords);
  }

  /** The row of the best entry that matches a frame's key. */
  lookUp(key: Int32Array): number {
    if (!this.isSorted) this.sort();
    const { tuples, priorities } = this;
    let found = 0;
    let best = -1;
    for (let index = 0; index < tuples.length && tuples[index].best > best; index++) {
      let entry = this.firstEntry(tuples[index], key);
      while (entry !== 0 && !this.isInRanges(entry, key)) entry = this.next[entry];
      if (entry !== 0 && priorities[entry] > best) {
        found = entry;
        best = priorities[entry];
      }
    }
    return found * this.rowWords;
  }

  findEntry(key: PackedKey): number {
    const tuple = this.tuplesByMask.get(key.mask.join());
    let entry = tuple ? this.firstEntry(tuple, key.value) : 0;
    while (entry !== 0 && !this.hasKey(entry, key)) entry = this.next[entry];
    return entry * this.rowWords;
  }

  addEntry(key: PackedKey): number {
    const { keyWords, rowWords } = this;
    const tuple = this.tupleFor(key);
    const entry = this.unused.pop() ?? this.tupleOf.length;
    this.tupleOf[entry] = tuple;
    this.data = withRoom(this.data, (entry + 1) * rowWords);
    this.next = withRoom(this.next, entry + 1);
    this.priorities = withRoom(this.priorities, entry + 1);
    this.priorities[entry] = key.priority;
    copyWords(key.value, 0, this.data, entry * rowWords + 1, keyWords);
    if (this.ranges.length > 0) {
      this.highs = withRoom(this.highs, (entry + 1) * keyWords);
      copyWords(key.high, 0, this.highs, entry * keyWords, keyWords);
    }
    const head = this.findHead(tuple, key.value) || tuple.heads.add(this.masked);
    const [links, at] = this.linkTo(tuple, head, (other) => this.priorities[other] < key.priority);
    this.next[entry] = links[at];
    links[at] = entry;
    this.count++;
    return entry * rowWords;
  }

  removeEntry(key: PackedKey): void {
    const entry = this.findEntry(key) / this.rowWords;
    const tuple = this.tupleOf[entry];
    if (!tuple) return;
    const head = this.findHead(tuple, key.value);
    const [links, at] = this.linkTo(tuple, head, (other) => other === entry);
    if (links !== this.next && this.next[entry] === 0) tuple.heads.remove(this.masked);
    else links[at] = this.next[entry];
    if (tuple.heads.count === 0) {
      this.tuplesByMask.delete(key.mask.join());
      this.isSorted = false;
    }
    this.tupleOf[entry] = undefined;
    this.unused.push(entry);
    this.count--;
  }

  *scan(key: PackedKey): Iterable<number> {
    const { keyWords, rowWords } = this;
    for (const [entry, tuple] of this.tupleOf.entries()) {
      if (!tuple) continue;
      copyWords(this.data, entry * rowWords + 1, key.value, 0, keyWords);
      if (this.ranges.length > 0) copyWords(this.highs, entry * keyWords, key.high, 0, keyWords);
      key.mask.set(tuple.mask);
      key.priority = this.priorities[entry];
      yield entry * rowWords;
    }
  }

  setDefault(row: Int32Array): void {
    this.data.set(row);
  }

  private firstEntry(tuple: Tuple, key: Int32Array): number {
    const head = this.findHead(tuple, key);
    return tuple.heads.data[head];
  }

  /** Also leaves the masked key in `this.masked`. */
  private findHead({ mask, heads }: Tuple, key: Int32Array): number {
    const { masked } = this;
    for (let word = 0; word < masked.length; word++) masked[word] = key[word] & mask[word];
    return heads.find(masked);
  }

  /** The link that leads to the first wanted entry of a chain, or the one that ends the chain. */
  private linkTo(
    tuple: Tuple,
    head: number,
    isWanted: (entry: number) => boolean,
  ): [Int32Array, number] {
    let link: [Int32Array, number] = [tuple.heads.data, head];
    for (
      let entry = tuple.heads.data[head];
      entry !== 0 && !isWanted(entry);
      entry = this.next[entry]
    ) {
      link = [this.next, entry];
    }
    return link;
  }

  private isInRanges(entry: number, key: Int32Array): boolean {
    const { ranges } = this;
    for (let index = 0; index < ranges.length; index++) {
      if (compareField(ranges[index], key, 0, this.data, entry * this.rowWords + 1) < 0)
        return false;
      if (compareField(ranges[index], key, 0, this.highs, entry * this.keyWords) > 0) return false;
    }
    return true;
  }

  private hasKey(entry: number, key: PackedKey): boolean {
    const { keyWords } = this;
    return (
      this.priorities[entry] === key.priority &&
      sameWords(this.data, entry * this.rowWords + 1, key.value, 0, keyWords) &&
      (this.ranges.length === 0 || sameWords(this.highs, entry * keyWords, key.high, 0, keyWords))
    );
  }

  private tupleFor({ mask, priority }: PackedKey): Tuple {
    const name = mask.join();
    const tuple = this.tuplesByMask.get(name) ?? {
      mask: mask.slice(),
      heads: new RowHash(this.keyWords, this.keyWords + 1),
      best: -1,
    };
    if (priority > tuple.best) {
      tuple.best = priority;
      this.tuplesByMask.set(name, tuple);
      this.isSorted = false;
    }
    return tuple;
  }

  private sort(): void {
    this.tuples = [...this.tuplesByMask.values()].sort((a, b) => b.best - a.best);
    this.isSorted = true;
  }
}
