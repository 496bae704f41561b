import type { busV1 } from '@fixp/api';
import { nextBytes, withNext } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';
import type { DesiredTable } from './desired-tables.js';

export type Chunk = Pick<busV1.WishRequest, 'nexts' | 'batches'>;

/** Small enough for one NATS message, and for the fabric to take in a few milliseconds. */
const chunkBytes = 64 * 1024;

/**
 * Cuts keys into requests: additions in the manifest's table order, then removals in the reverse.
 * Each chunk has the rows as they are when it is made, so chunks of different changes can be
 * interleaved as long as each is sent at once.
 */
export function* chunksOf(keysByTable: Map<DesiredTable, Iterable<string>>): Generator<Chunk> {
  const tables = [...keysByTable].sort(([first], [second]) => first.rank - second.rank);
  const removals: [DesiredTable, string[]][] = [];
  const builder = new ChunkBuilder();
  for (const [desired, keys] of tables) {
    const absent: string[] = [];
    removals.unshift([desired, absent]);
    for (const key of keys) {
      if (!desired.rows.has(key)) {
        absent.push(key);
      } else if (builder.add(desired, key) >= chunkBytes) {
        yield builder.take();
      }
    }
  }
  for (const [desired, keys] of removals) {
    for (const key of keys) {
      if (builder.add(desired, key) >= chunkBytes) {
        yield builder.take();
      }
    }
  }
  if (builder.bytes > 0) {
    yield builder.take();
  }
}

class ChunkBuilder {
  bytes = 0;
  private readonly nexts = new Map<string, number>();
  private readonly batches = new Map<DesiredTable, { set: string[]; remove: string[] }>();

  /** Returns the size so far. */
  add(desired: DesiredTable, key: string): number {
    const batch = getOrCreate(this.batches, desired, () => {
      this.bytes += desired.table.name.length + desired.switch.length;
      return { set: [], remove: [] };
    });
    const stored = desired.rows.get(key);
    this.bytes += key.length;
    if (stored === undefined) {
      batch.remove.push(key);
      return this.bytes;
    }
    const { table } = desired;
    let value = stored.slice(0, table.valueLength);
    const offset = table.parameterOffset(value, 'next');
    if (offset >= 0) {
      value = withNext(value, offset, this.positionOf(stored.slice(table.valueLength)));
    }
    batch.set.push(key, value);
    this.bytes += value.length;
    return this.bytes;
  }

  take(): Chunk {
    const chunk = {
      nexts: [...this.nexts.keys()],
      batches: [...this.batches].map(([desired, { set, remove }]) => ({
        table: desired.table.name,
        switch: desired.switch,
        set: Buffer.from(set.join(''), 'latin1'),
        remove: Buffer.from(remove.join(''), 'latin1'),
      })),
    };
    this.nexts.clear();
    this.batches.clear();
    this.bytes = 0;
    return chunk;
  }

  private positionOf(next: string): number {
    return getOrCreate(this.nexts, next, () => {
      this.bytes += next.length + nextBytes;
      return this.nexts.size;
    });
  }
}
