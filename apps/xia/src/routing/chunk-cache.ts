import { LRUCache } from 'lru-cache';
import { maxCachedChunks } from '@fixp/xia/manifest';
import { cidOf, type Xid } from '@fixp/xia/xip';

interface Supplier {
  port: string;
  memberUid: number;
}

interface CachedChunk {
  bytes: Buffer;
  suppliers: Supplier[];
}

/** Chunks by CID, bounded in bytes and in number. The least recently used goes first. */
export class ChunkCache {
  bytes = 0;
  private capacity = 0;
  private readonly chunks = new LRUCache<Xid, CachedChunk>({
    max: maxCachedChunks,
    disposeAfter: (chunk, cid) => {
      this.bytes -= chunk.bytes.length;
      this.onChange(cid);
    },
  });

  /** `onChange` is called with each CID whose suppliers have changed. */
  constructor(private readonly onChange: (cid: Xid) => void) {}

  get size(): number {
    return this.chunks.size;
  }

  suppliersOf(cid: Xid): readonly Supplier[] {
    return this.chunks.peek(cid)?.suppliers ?? [];
  }

  has(cid: Xid, { port, memberUid }: Supplier): boolean {
    return this.suppliersOf(cid).some(
      (known) => known.port === port && known.memberUid === memberUid,
    );
  }

  /** Also makes the chunk the most recently used. */
  use(cid: Xid): Buffer | undefined {
    return this.chunks.get(cid)?.bytes;
  }

  /** The chunk is stored under its own hash, so it cannot pass for another. */
  add(bytes: Buffer, supplier: Supplier): void {
    const cid = cidOf(bytes);
    if (bytes.length > this.capacity || this.has(cid, supplier)) {
      return;
    }
    const cached = this.chunks.get(cid);
    if (cached) {
      cached.suppliers.push(supplier);
    } else {
      this.bytes += bytes.length;
      this.chunks.set(cid, { bytes, suppliers: [supplier] });
    }
    this.evict();
    this.onChange(cid);
  }

  resize(capacity: number): void {
    this.capacity = capacity;
    this.evict();
  }

  /** `LRUCache` cannot be resized, so it bounds only the number of chunks. */
  private evict(): void {
    while (this.bytes > this.capacity || (this.capacity === 0 && this.size > 0)) {
      this.chunks.pop();
    }
  }
}
