import { Changes } from '@fixp/util';
import { cidOf, cidOfSource, maxChunkLength, segmentCount, segmentIn } from './chunk.js';
import { Reassembler } from './fragments.js';
import type { XipPacket } from './packet.js';
import type { Xid } from './xid.js';

export class ChunkMismatchError extends Error {}
export class ChunkTimeoutError extends Error {}

export interface FetchOptions {
  /** Sends a request for these segments. */
  ask(indexes: number[]): void;
  /** The most segments asked for at once. */
  window: number;
  /** How long to wait for them. */
  roundMs: number;
  /** How many rounds in a row may bring no segment. */
  maxSilentRounds: number;
}

/** Reassembles one chunk from its segments, and checks it against its CID. */
export class ChunkFetch {
  private readonly segments = new Map<number, Buffer>();
  private readonly reassembler = new Reassembler();
  private readonly changes = new Changes();
  private failure: Error | undefined;
  /** Known from the first whole segment. */
  chunkLength: number | undefined;

  constructor(readonly cid: Xid) {}

  /** False if the packet is not from this CID. Throws a `MalformedError` if it is no segment. */
  accept(packet: XipPacket): boolean {
    if (cidOfSource(packet) !== this.cid) {
      return false;
    }
    const whole = this.reassembler.accept(packet);
    const segment = whole && segmentIn(whole);
    this.chunkLength ??= segment?.chunkLength;
    if (segment && segment.chunkLength === this.chunkLength && !this.segments.has(segment.index)) {
      this.segments.set(segment.index, segment.data);
      this.changes.notify();
    }
    return true;
  }

  /** Makes `run` reject. */
  fail(error: Error): void {
    this.failure = error;
    this.changes.notify();
  }

  async run({ ask, window, roundMs, maxSilentRounds }: FetchOptions): Promise<Buffer> {
    for (let silent = 0; this.missing().length > 0;) {
      if (silent === maxSilentRounds) {
        throw new ChunkTimeoutError(`Nobody answered for ${this.cid}`);
      }
      const before = this.segments.size;
      const asked = this.missing().slice(0, window);
      ask(asked);
      await this.changes.until(() => !!this.failure || !asked.includes(this.missing()[0]), roundMs);
      if (this.failure) {
        throw this.failure;
      }
      silent = this.segments.size > before ? 0 : silent + 1;
    }
    const inOrder = [...this.segments].sort(([first], [second]) => first - second);
    const chunk = Buffer.concat(inOrder.map(([, data]) => data));
    if (cidOf(chunk) !== this.cid) {
      throw new ChunkMismatchError(`What came for ${this.cid} does not hash to that CID`);
    }
    return chunk;
  }

  private missing(): number[] {
    const length = segmentCount(this.chunkLength ?? maxChunkLength);
    return Array.from({ length }, (_, index) => index).filter((index) => !this.segments.has(index));
  }
}
