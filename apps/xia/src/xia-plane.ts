import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { Packets, type Plane, TopologyFeed, whenReady, DesiredEntries } from '@fixp/plane-kit';
import { SlowPath } from './frames/slow-path.js';
import { Expiry } from './leases/expiry.js';
import { LeaseStore } from './leases/lease-store.js';
import { Registrar } from './leases/registrar.js';
import { XiaMetrics } from './metrics.js';
import { RouteTables } from './routing/route-tables.js';
import { Site } from './routing/site.js';

export interface XiaState {
  tables: RouteTables;
  registrar: Registrar;
}

/** Joins the routes, the leases and the slow path to the fabric and the database. */
@Injectable()
export class XiaPlane implements Plane {
  private started: XiaState | undefined;

  constructor(
    private readonly expiry: Expiry,
    private readonly store: LeaseStore,
    private readonly packets: Packets,
    private readonly topology: TopologyFeed,
    private readonly desired: DesiredEntries,
    private readonly metrics: XiaMetrics,
  ) {}

  get state(): XiaState {
    return whenReady(this.started);
  }

  async configure(exchange: Exchange): Promise<void> {
    const site = new Site(exchange);
    const { tables, registrar } = (this.started ??= await this.start(site));
    await tables.configure(site);
    await registrar.endDisallowed(site);
  }

  private async start(site: Site): Promise<XiaState> {
    const tables = new RouteTables(this.desired, site);
    for (const lease of await this.store.load()) {
      tables.leases.put(lease);
    }
    const registrar = new Registrar(tables, this.store, this.metrics);
    const slowPath = new SlowPath(this.packets, tables, registrar, this.metrics);
    this.topology.onChange((topology) => tables.setFabric(topology));
    this.packets.onPunt((punted) => slowPath.receive(punted));
    this.metrics.watch(tables);
    this.expiry.start(tables, registrar);
    return { tables, registrar };
  }
}
