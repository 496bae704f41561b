import { Injectable } from '@nestjs/common';
import { busV1 } from '@fixp/api';
import type { CubeSettings } from '@fixp/hypercube/manifest';
import { maxFirstContactMs, Outages, TopologyFeed, DesiredEntries } from '@fixp/plane-kit';
import { Log } from '@fixp/service-kit';
import { Changes, messageOf, Rerunner, settlesWithin } from '@fixp/util';
import type { Site } from '../site.js';
import { linksOf, RouteTables } from './route-tables.js';

/** Keeps the nodes' tables in step with the revision and with the fabric's news. */
@Injectable()
export class Repair {
  readonly routes: RouteTables;
  private cubes: Map<string, CubeSettings> | undefined;
  private nextLook: NodeJS.Timeout | undefined;
  private readonly outages = new Outages();
  private readonly news = new Changes();
  private readonly updating = new Rerunner(async () => {
    if (this.cubes) {
      await this.routes.update(this.cubes, this.outages);
    }
  });

  constructor(
    private readonly log: Log,
    private readonly topology: TopologyFeed,
    private readonly desired: DesiredEntries,
  ) {
    this.routes = new RouteTables(desired);
    topology.onChange(() => this.look());
  }

  async configure({ cubes }: Site): Promise<void> {
    if (!this.cubes && cubes.size > 0) {
      // The switches may hold a repair from the last leader, which a guess would undo.
      await this.news.until(() => this.topology.current !== undefined);
      await this.awaitVerdicts(cubes, maxFirstContactMs);
      this.look(true);
    }
    this.cubes = cubes;
    await this.updating.run();
  }

  /** A new link counts as up until it is probed, so a revision is done only after that. */
  async settle(timeoutMs: number): Promise<string[]> {
    const deadline = Date.now() + timeoutMs;
    await this.awaitVerdicts(this.cubes ?? new Map(), Math.min(timeoutMs, maxFirstContactMs));
    const written = this.updating.run().then(() => this.desired.flushed());
    const isDone = await settlesWithin(written, Math.max(0, deadline - Date.now()));
    return isDone ? [] : ['The fabric is still writing the repair of a hypercube'];
  }

  private look(atOnce = false): void {
    const { current } = this.topology;
    const now = performance.now();
    const due = current && this.outages.observe(current, now, atOnce);
    clearTimeout(this.nextLook);
    if (due !== undefined) {
      this.nextLook = setTimeout(() => this.look(), due - now).unref();
    }
    this.news.notify();
    this.updating
      .run()
      .catch((error) => this.log.error({ cause: messageOf(error) }, 'A cube was not repaired'));
  }

  private async awaitVerdicts(cubes: Map<string, CubeSettings>, timeoutMs: number): Promise<void> {
    const links = [...cubes].flatMap(([name, settings]) => linksOf(name, settings));
    await this.news.until(() => {
      const probed = new Set(
        this.topology.current?.links
          .filter(({ health }) => health !== busV1.LinkHealth.LINK_HEALTH_UNSPECIFIED)
          .flatMap(({ first, second }) => [first, second]),
      );
      return links.every(({ port }) => probed.has(port));
    }, timeoutMs);
  }
}
