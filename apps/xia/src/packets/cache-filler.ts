import { setTimeout as delay } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Mutex } from 'async-mutex';
import { getOrCreate } from '@fixp/util';
import {
  ChunkFetch,
  ChunkMismatchError,
  type Dag,
  dagTo,
  encodeChunkRequest,
  type Segment,
  segmentIn,
  untaken,
  type Xid,
  type XipPacket,
} from '@fixp/xia/xip';
import { XiaMetrics } from '../metrics.js';
import { RoutingService } from '../routing/routing.service.js';
import type { Neighbour } from './neighbour.js';

const maxWaitingPerPort = 256;
/** Half of a port's punt meter. The rest is left for the member's own requests. */
const segmentsPerSecond = 500;

/**
 * Fills the cache. A switch copies only a chunk's first segment to the plane, which then asks the
 * same port for the rest at its own pace. The members' own transfer never waits for it.
 */
@Injectable()
export class CacheFiller {
  private readonly queues = new Map<string, { fetches: Map<Xid, ChunkFetch>; mutex: Mutex }>();

  constructor(
    private readonly routing: RoutingService,
    private readonly metrics: XiaMetrics,
  ) {}

  /** Starts from a chunk's first segment. Each port is asked for one chunk at a time. */
  async start(packet: XipPacket, origin: Neighbour): Promise<void> {
    const { cache, site } = this.routing;
    const { name: port, memberUid } = origin.port;
    const queue = getOrCreate(this.queues, port, () => ({
      fetches: new Map(),
      mutex: new Mutex(),
    }));
    const { source } = packet;
    const segment = segmentIn(packet);
    if (
      !segment ||
      !source ||
      segment.chunkLength > site.router.cacheBytes ||
      cache.has(segment.cid, { port, memberUid }) ||
      queue.fetches.has(segment.cid) ||
      queue.fetches.size >= maxWaitingPerPort
    ) {
      return;
    }
    const fetch = new ChunkFetch(segment.cid);
    fetch.accept(segment);
    queue.fetches.set(fetch.cid, fetch);
    await queue.mutex.runExclusive(() => this.fill(fetch, untaken(source), origin));
    queue.fetches.delete(fetch.cid);
  }

  accept(segment: Segment, origin: Neighbour): void {
    this.queues.get(origin.port.name)?.fetches.get(segment.cid)?.accept(segment);
  }

  private async fill(fetch: ChunkFetch, destination: Dag, origin: Neighbour): Promise<void> {
    const { cache, site } = this.routing;
    let asked = 0;
    const ask = (indexes: number[]): void => {
      asked += indexes.length;
      origin.send({
        destination,
        source: dagTo(site.router.hid),
        payload: encodeChunkRequest(indexes),
      });
    };
    try {
      const chunk = await fetch.run({ ask, window: 32, roundMs: 500, maxSilentRounds: 4 });
      cache.add(chunk, { port: origin.port.name, memberUid: origin.port.memberUid });
      this.metrics.cacheFills.inc({ result: 'stored' });
    } catch (error) {
      const result = error instanceof ChunkMismatchError ? 'mismatch' : 'timeout';
      this.metrics.cacheFills.inc({ result });
    }
    await delay((asked * 1000) / segmentsPerSecond);
  }
}
