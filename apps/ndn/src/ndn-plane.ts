import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { type Plane, DesiredEntries } from '@fixp/plane-kit';
import { AdapCore } from './adap/adap-core.js';
import { coreEntries } from './edges/core-entries.js';
import { NpcFeeds } from './edges/npc-feeds.js';
import { RouteServer } from './ndvr/route-server.js';
import { RouteBook } from './routes/route-book.js';

@Injectable()
export class NdnPlane implements Plane {
  constructor(
    private readonly adap: AdapCore,
    private readonly npcs: NpcFeeds,
    private readonly book: RouteBook,
    private readonly routeServer: RouteServer,
    private readonly desired: DesiredEntries,
  ) {}

  async configure(exchange: Exchange): Promise<void> {
    void this.desired.replace('core', coreEntries(exchange));
    await this.book.configure(exchange);
    await this.adap.configure(exchange);
    this.npcs.configure(exchange);
    await this.routeServer.configure(exchange);
  }

  async settle(timeoutMs: number): Promise<string[]> {
    return (await Promise.all([this.npcs.settle(timeoutMs), this.adap.settle(timeoutMs)])).flat();
  }
}
