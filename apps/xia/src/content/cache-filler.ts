import { setTimeout as delay } from 'node:timers/promises';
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
import type { Neighbour } from '../frames/neighbour.js';
import type { XiaMetrics } from '../metrics.js';
import type { RouteSources } from '../routing/route-sources.js';

const maxWaitingPerPort = 256;
/** Half of a port's punt meter. The rest is left for the member's own requests. */
const segmentsPerSecond = 500;

interface Queue {
  fetches: Map<Xid, ChunkFetch>;
  last: Promise<void>;
}

/**
 * Fills the cache. A switch copies only a chunk's first segment to the plane, which then asks the
 * same port for the rest at its own pace. The transfer that was seen never waits for it.
 */
export class CacheFiller {
  private readonly queues = new Map<string, Queue>();

  constructor(
    private readonly sources: RouteSources,
    private readonly metrics: XiaMetrics,
  ) {}

  async notice(packet: XipPacket, origin: Neighbour): Promise<void> {
    const { cache, site } = this.sources;
    const { name: port, member } = origin.port;
    const queue = getOrCreate(this.queues, port, (): Queue => ({
      fetches: new Map(),
      last: Promise.resolve(),
    }));
    const { source } = packet;
    const segment = segmentIn(packet);
    if (
      !segment ||
      !source ||
      segment.chunkLength > site.router.cacheBytes ||
      cache.has(segment.cid, { port, member }) ||
      queue.fetches.has(segment.cid) ||
      queue.fetches.size >= maxWaitingPerPort
    ) {
      return;
    }
    const fetch = new ChunkFetch(segment.cid);
    fetch.accept(segment);
    queue.fetches.set(fetch.cid, fetch);
    queue.last = queue.last.then(() => this.fill(fetch, untaken(source), origin));
    await queue.last;
    queue.fetches.delete(fetch.cid);
  }

  accept(segment: Segment, origin: Neighbour): void {
    this.queues.get(origin.port.name)?.fetches.get(segment.cid)?.accept(segment);
  }

  private async fill(fetch: ChunkFetch, destination: Dag, origin: Neighbour): Promise<void> {
    const { cache, site } = this.sources;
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
      const chunk = await fetch.run({ ask, window: 32, roundMs: 500, silentRounds: 4 });
      cache.add(chunk, { port: origin.port.name, member: origin.port.member });
      this.metrics.cacheFills.inc({ result: 'stored' });
    } catch (error) {
      this.metrics.cacheFills.inc({
        result: error instanceof ChunkMismatchError ? 'mismatch' : 'timeout',
      });
    }
    await delay((asked * 1000) / segmentsPerSecond);
  }
}
