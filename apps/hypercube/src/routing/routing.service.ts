import { Injectable } from '@nestjs/common';
import { busV1 } from '@fixp/api';
import type { CubeSettings } from '@fixp/hypercube/manifest';
import type { Exchange } from '@fixp/model';
import { DesiredEntries, maxFirstContactMs, Outages, type Plane } from '@fixp/plane-kit';
import { TopologyFeed, whenReady } from '@fixp/plane-kit';
import { Log } from '@fixp/service-kit';
import { Changes, messageOf, Rerunner, settlesWithin } from '@fixp/util';
import { MachinesService } from '../machines/machines.service.js';
import { Site } from '../site.js';
import { type CubeRoutes, linksOf, RouteTables } from './route-tables.js';

/** Keeps the nodes' tables in step with the revision and the topology. */
@Injectable()
export class RoutingService implements Plane {
  readonly routes: RouteTables;
  private settings: Map<string, CubeSettings> | undefined;
  private recheck: NodeJS.Timeout | undefined;
  private readonly outages = new Outages();
  private readonly topologyChanges = new Changes();
  private readonly updating = new Rerunner(async () => {
    if (this.settings) {
      await this.routes.update(this.settings, this.outages);
    }
  });

  constructor(
    private readonly log: Log,
    private readonly topology: TopologyFeed,
    private readonly desired: DesiredEntries,
    private readonly machines: MachinesService,
  ) {
    this.routes = new RouteTables(desired);
    topology.onChange(() => this.observeTopology());
  }

  get cubes(): Map<string, CubeRoutes> {
    return whenReady(this.machines.table.site && this.routes.cubes);
  }

  /** Declares the routes between nodes, and then the machines behind them. */
  async configure(exchange: Exchange): Promise<void> {
    const site = new Site(exchange);
    const { cubes } = site;
    if (!this.settings && cubes.size > 0) {
      // The switches may hold a repair from the last leader, so wait for the probes before writing.
      await this.topologyChanges.until(() => this.topology.current !== undefined);
      await this.untilProbed(cubes, maxFirstContactMs);
      this.observeTopology(true);
    }
    this.settings = cubes;
    await this.updating.run();
    await this.machines.configure(site);
  }

  /** A new link counts as up until it is probed, so a revision is done only after that. */
  async settle(timeoutMs: number): Promise<string[]> {
    const deadline = Date.now() + timeoutMs;
    await this.untilProbed(this.settings ?? new Map(), Math.min(timeoutMs, maxFirstContactMs));
    const written = this.updating.run().then(() => this.desired.flushed());
    const isDone = await settlesWithin(written, Math.max(0, deadline - Date.now()));
    return isDone ? [] : ['The fabric is still writing the repair of a hypercube'];
  }

  private observeTopology(atOnce = false): void {
    const { current } = this.topology;
    const now = performance.now();
    const due = current && this.outages.observe(current, now, atOnce);
    clearTimeout(this.recheck);
    if (due !== undefined) {
      this.recheck = setTimeout(() => this.observeTopology(), due - now).unref();
    }
    this.topologyChanges.notify();
    this.updating
      .run()
      .catch((error) => this.log.error({ cause: messageOf(error) }, 'A cube was not repaired'));
  }

  private async untilProbed(cubes: Map<string, CubeSettings>, timeoutMs: number): Promise<void> {
    const links = [...cubes].flatMap(([name, settings]) => linksOf(name, settings));
    await this.topologyChanges.until(() => {
      const probed = new Set(
        this.topology.current?.links
          .filter(({ health }) => health !== busV1.LinkHealth.LINK_HEALTH_UNSPECIFIED)
          .flatMap(({ first, second }) => [first, second]),
      );
      return links.every(({ port }) => probed.has(port));
    }, timeoutMs);
  }
}
