import { type Name, prefixesOf } from '@fixp/ndn/p4nf';
import { NameTable, shardCount } from './name-table.js';

/** What many prefixes have in common, such as their origins. Equal keys mean equal values. */
export interface Shared {
  readonly key: string;
}

interface Interned<Value> {
  id: number;
  value: Value;
  uses: number;
}

/**
 * The routing information base (Rosa, section 4.3): an exact table of prefixes. Millions of
 * prefixes have few distinct values, so it keeps each value once and the prefixes packed.
 */
export class Rib<Value extends Shared> {
  private readonly names = new NameTable();
  private readonly byKey = new Map<string, Interned<Value>>();
  /** Id 0 stands for an absent prefix. */
  private readonly byId: (Interned<Value> | undefined)[] = [undefined];
  private readonly freeIds: number[] = [];

  get size(): number {
    return this.names.size;
  }

  get(prefix: Name): Value | undefined {
    return this.byId[this.names.get(prefix)]?.value;
  }

  getBytes(bytes: Uint8Array, start: number, end: number): Value | undefined {
    return this.byId[this.names.getBytes(bytes, start, end)]?.value;
  }

  /** Undefined removes the prefix. */
  set(prefix: Name, value: Value | undefined): void {
    this.release(this.names.set(prefix, this.acquire(value)));
  }

  setBytes(bytes: Uint8Array, start: number, end: number, value: Value | undefined): void {
    this.release(this.names.setBytes(bytes, start, end, this.acquire(value)));
  }

  /** The prefixes of a name that have fewer than `below` components, longest first. */
  *matches(
    name: Name,
    below = Infinity,
  ): Generator<{ prefix: Name; length: number; value: Value }> {
    const prefixes = prefixesOf(name);
    for (let length = Math.min(prefixes.length, below) - 1; length >= 0; length -= 1) {
      const value = this.get(prefixes[length]);
      if (value) {
        yield { prefix: prefixes[length], length, value };
      }
    }
  }

  /** Each distinct value in use. */
  values(): Value[] {
    return [...this.byKey.values()].map(({ value }) => value);
  }

  /**
   * The wanted prefixes in batches, some of them empty. The table may change between batches: each
   * is current when it is yielded, and a prefix that stays throughout comes exactly once.
   */
  *batches(wanted: (value: Value) => boolean): Generator<[Name, Value][]> {
    const valueOf = (id: number): Value => (this.byId[id] as Interned<Value>).value;
    for (let shard = 0; shard < shardCount; shard += 1) {
      yield this.names
        .entries(shard, (id) => wanted(valueOf(id)))
        .map(([name, id]) => [name, valueOf(id)]);
    }
  }

  private acquire(value: Value | undefined): number {
    if (!value) {
      return 0;
    }
    let interned = this.byKey.get(value.key);
    if (!interned) {
      interned = { id: this.freeIds.pop() ?? this.byId.length, value, uses: 0 };
      this.byKey.set(value.key, interned);
      this.byId[interned.id] = interned;
    }
    interned.uses += 1;
    return interned.id;
  }

  private release(id: number): void {
    const interned = this.byId[id];
    if (interned && --interned.uses === 0) {
      this.byKey.delete(interned.value.key);
      this.byId[id] = undefined;
      this.freeIds.push(id);
    }
  }
}
