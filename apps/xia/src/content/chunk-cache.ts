import { maxCachedChunks } from '@fixp/xia/manifest';
import { cidOf, type Xid } from '@fixp/xia/xip';

export interface Supplier {
  port: string;
  member: string;
}

interface CachedChunk {
  bytes: Buffer;
  suppliers: Supplier[];
}

/** Chunks by CID, bounded in bytes and in number. The least recently used goes first. */
export class ChunkCache {
  bytes = 0;
  private capacity = 0;
  private readonly chunks = new Map<Xid, CachedChunk>();

  /** `onChange` hears of each CID whose suppliers have changed. */
  constructor(private readonly onChange: (cid: Xid) => void) {}

  get size(): number {
    return this.chunks.size;
  }

  suppliersOf(cid: Xid): readonly Supplier[] {
    return this.chunks.get(cid)?.suppliers ?? [];
  }

  has(cid: Xid, { port, member }: Supplier): boolean {
    return this.suppliersOf(cid).some((known) => known.port === port && known.member === member);
  }

  use(cid: Xid): Buffer | undefined {
    const chunk = this.chunks.get(cid);
    if (chunk) {
      this.chunks.delete(cid);
      this.chunks.set(cid, chunk);
    }
    return chunk?.bytes;
  }

  /** The chunk is filed under its own hash, so it cannot stand for another. */
  add(bytes: Buffer, supplier: Supplier): void {
    const cid = cidOf(bytes);
    if (bytes.length > this.capacity || this.has(cid, supplier)) {
      return;
    }
    if (!this.use(cid)) {
      this.bytes += bytes.length;
    }
    this.chunks.set(cid, { bytes, suppliers: [...this.suppliersOf(cid), supplier] });
    this.evict();
    this.onChange(cid);
  }

  resize(capacity: number): void {
    this.capacity = capacity;
    this.evict();
  }

  private evict(): void {
    const maxChunks = this.capacity > 0 ? maxCachedChunks : 0;
    for (const [cid, chunk] of this.chunks) {
      if (this.bytes <= this.capacity && this.chunks.size <= maxChunks) {
        return;
      }
      this.chunks.delete(cid);
      this.bytes -= chunk.bytes.length;
      this.onChange(cid);
    }
  }
}
