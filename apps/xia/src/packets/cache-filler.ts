import { setTimeout as delay } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Mutex } from 'async-mutex';
import { getOrCreate } from '@fixp/util';
import {
  ChunkFetch,
  ChunkMismatchError,
  chunkRequester,
  cidOfSource,
  type Dag,
  dagTo,
  untaken,
  type Xid,
  type XipPacket,
} from '@fixp/xia/xip';
import { XiaMetrics } from '../metrics.js';
import { RoutingService } from '../routing/routing.service.js';
import type { Neighbour } from './neighbour.js';

const maxWaitingPerPort = 256;
/** Half of a port's punt meter. The rest is left for the member's own requests. */
const packetsPerSecond = 500;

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

  /**
   * Starts from a chunk's first segment, or that one's first fragment. Each port is asked for one
   * chunk at a time.
   */
  async start(packet: XipPacket, origin: Neighbour): Promise<void> {
    const { cache, site } = this.routing;
    const { name: port, memberUid } = origin.port;
    const queue = getOrCreate(this.queues, port, () => ({
      fetches: new Map(),
      mutex: new Mutex(),
    }));
    const { source } = packet;
    const cid = cidOfSource(packet);
    if (!cid || !source) {
      return;
    }
    const fetch = new ChunkFetch(cid);
    fetch.accept(packet);
    if (
      (fetch.chunkLength ?? 0) > site.router.cacheBytes ||
      cache.has(cid, { port, memberUid }) ||
      queue.fetches.has(cid) ||
      queue.fetches.size >= maxWaitingPerPort
    ) {
      return;
    }
    queue.fetches.set(fetch.cid, fetch);
    await queue.mutex.runExclusive(() => this.fill(fetch, untaken(source), origin));
    queue.fetches.delete(fetch.cid);
  }

  accept(packet: XipPacket, origin: Neighbour): void {
    const cid = cidOfSource(packet);
    if (cid) {
      this.queues.get(origin.port.name)?.fetches.get(cid)?.accept(packet);
    }
  }

  private async fill(fetch: ChunkFetch, destination: Dag, origin: Neighbour): Promise<void> {
    const { cache, site } = this.routing;
    const source = dagTo(site.router.hid);
    const requester = chunkRequester({ destination, source }, origin.port.mtu);
    let asked = 0;
    const ask = (indexes: number[]): void => {
      asked += indexes.length;
      origin.send(requester.requestFor(indexes));
    };
    try {
      const { window } = requester;
      const chunk = await fetch.run({ ask, window, roundMs: 500, maxSilentRounds: 4 });
      cache.add(chunk, { port: origin.port.name, memberUid: origin.port.memberUid });
      this.metrics.cacheFills.inc({ result: 'stored' });
    } catch (error) {
      const result = error instanceof ChunkMismatchError ? 'mismatch' : 'timeout';
      this.metrics.cacheFills.inc({ result });
    }
    await delay((asked * requester.packetsPerSegment * 1000) / packetsPerSecond);
  }
}
