import { randomUUID } from 'node:crypto';
import type { busV1 } from '@fixp/api';
import type { Chunk } from './chunks.js';

export type SendRequest = (request: busV1.WishRequest) => Promise<busV1.WishReply>;

const empty: Chunk = { nexts: [], batches: [] };

/** Enough to keep the plane, the fabric and the switch all busy during a bulk load. */
const chunksInFlight = 3;

/** One numbered run of requests to one leader of the fabric. Any failure ends it for good. */
export class SyncSession {
  private readonly id = randomUUID();
  private sequence = 0n;
  private failure: Error | undefined;
  private readonly rejections = new Set<(error: Error) => void>();

  constructor(
    private readonly epoch: bigint,
    private readonly send: SendRequest,
    private readonly onEnd: (error: Error) => void,
  ) {}

  /** Resolves with what the switches refused. */
  async sendAll(chunks: Iterable<Chunk>, bulk: boolean): Promise<string[]> {
    const problems = new Set<string>();
    const inFlight: Promise<void>[] = [];
    for (const chunk of chunks) {
      const written = this.write(chunk, { bulk, endsSnapshot: false }).then((found) =>
        found.forEach((problem) => problems.add(problem)),
      );
      // It is awaited below, unless an earlier chunk has failed for the same reason.
      written.catch(() => undefined);
      if (inFlight.push(written) >= chunksInFlight) {
        await inFlight.shift();
      }
    }
    await Promise.all(inFlight);
    return [...problems];
  }

  endSnapshot(): Promise<string[]> {
    return this.write(empty, { bulk: true, endsSnapshot: true });
  }

  end(error: Error): void {
    if (!this.failure) {
      this.failure = error;
      this.rejections.forEach((reject) => reject(error));
      this.onEnd(error);
    }
  }

  private async write(
    chunk: Chunk,
    lane: { bulk: boolean; endsSnapshot: boolean },
  ): Promise<string[]> {
    let reply = await this.request({ ...chunk, ...lane });
    while (reply.pending) {
      reply = await this.request({ ...empty, bulk: lane.bulk, endsSnapshot: false });
    }
    return reply.problems;
  }

  private request(
    body: Omit<busV1.WishRequest, 'epoch' | 'session' | 'sequence'>,
  ): Promise<busV1.WishReply> {
    if (this.failure) {
      return Promise.reject(this.failure);
    }
    return new Promise((resolve, reject) => {
      this.rejections.add(reject);
      this.send({ ...body, epoch: this.epoch, session: this.id, sequence: this.sequence++ })
        .then(resolve, (error: Error) => this.end(error))
        .finally(() => this.rejections.delete(reject));
    });
  }
}
