import { Injectable } from '@nestjs/common';
import { ControlWatch, TopologyFeed } from '@fixp/plane-kit';
import { Log } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { XiaMetrics } from '../metrics.js';
import type { RouteTables } from '../routing/route-tables.js';
import { Grace } from './grace.js';
import { LeaseStore } from './lease-store.js';
import type { Registrar } from './registrar.js';

const sweepMs = 500;

/** Ends leases that have run out, but only while a renewal could have got through. */
@Injectable()
export class Expiry {
  private readonly grace = new Grace();

  constructor(
    private readonly control: ControlWatch,
    private readonly store: LeaseStore,
    private readonly log: Log,
    private readonly topology: TopologyFeed,
    private readonly metrics: XiaMetrics,
  ) {}

  start(tables: RouteTables, registrar: Registrar): void {
    const sweep = async (): Promise<void> => {
      try {
        const ports = await this.renewablePorts(tables);
        this.grace.observe(Date.now(), ports);
        this.metrics.expired.inc(await registrar.end((lease) => this.grace.hasLapsed(lease)));
      } catch (error) {
        this.log.warn({ cause: messageOf(error) }, 'Lapsed leases could not be ended');
      }
      timer.refresh();
    };
    const timer = setTimeout(() => void sweep(), sweepMs).unref();
  }

  private async renewablePorts({ site, leases }: RouteTables): Promise<string[]> {
    if (!this.control.isHeard() || (leases.size > 0 && !(await this.store.isReachable()))) {
      return [];
    }
    const switches = this.topology.current?.switches ?? [];
    const reachable = new Set(switches.filter((state) => state.reachable).map(({ name }) => name));
    return [...site.ports.values()]
      .filter((port) => reachable.has(port.switch))
      .map(({ name }) => name);
  }
}
