import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { type Exchange, portsOf } from '@fixp/model';
import { manifest } from '@fixp/ndn/manifest';
import { notFound, DesiredEntries } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { getOrCreate } from '@fixp/util';
import { NpcFeeds } from '../edges/npc-feeds.js';
import type { Route } from '../routing/route.js';
import { type Effects, Router } from '../routing/router.js';
import { PortRoutes, type RouteContext } from './port-routes.js';
import { RouteStore } from './route-store.js';

/** A change to more entries than this lets smaller ones pass it. */
const bulkEntries = 200;

/** Every NDN port's routes. Each source of routes offers and withdraws them through `port`. */
@Injectable()
export class RouteBook {
  private loadedExchange: Exchange | undefined;
  private readonly byId = new Map<number, PortRoutes>();
  private readonly restorers: ((routes: PortRoutes, route: Route) => void)[] = [];
  private readonly context: RouteContext;

  constructor(
    router: Router,
    store: RouteStore,
    private readonly desired: DesiredEntries,
    private readonly npcs: NpcFeeds,
  ) {
    this.context = { router, store, publish: (edge, effects) => this.publish(edge, effects) };
  }

  get ports(): PortRoutes[] {
    return [...this.byId.values()];
  }

  /** Gives the revision in force, or throws UNAVAILABLE until the stored routes are loaded. */
  requireLoaded(): Exchange {
    if (!this.loadedExchange) {
      throw new StatusError(status.UNAVAILABLE, 'The ndn plane is loading its routes; try again');
    }
    return this.loadedExchange;
  }

  /** By id or by `switch/number`. */
  findPort(port: number | string): PortRoutes | undefined {
    this.requireLoaded();
    return typeof port === 'number'
      ? this.byId.get(port)
      : this.ports.find((routes) => routes.port.name === port);
  }

  port(port: number | string): PortRoutes {
    const routes = this.findPort(port);
    if (!routes) {
      throw notFound(`No member has an NDN port ${JSON.stringify(port)}`);
    }
    return routes;
  }

  /** Calls the listener with each route that an earlier leader stored. */
  onRestore(listener: (routes: PortRoutes, route: Route) => void): void {
    this.restorers.push(listener);
  }

  /** Calls the one listener with every change to a port's routes, their loading included. */
  onChange(listener: RouteContext['onChange']): void {
    this.context.onChange = listener;
  }

  async configure(exchange: Exchange): Promise<void> {
    const memberIds = new Map(exchange.members.map(({ name, id }) => [name, id]));
    const wanted = portsOf(exchange, manifest).map((port) => ({
      port,
      owner: { port: port.id, member: memberIds.get(port.member) ?? 0 },
    }));
    const members = new Map(wanted.map(({ owner }) => [owner.port, owner.member]));
    if (!this.loadedExchange) {
      await this.context.store.keepOnly(wanted.map(({ owner }) => owner));
    }
    for (const routes of this.ports) {
      if (members.get(routes.owner.port) !== routes.owner.member) {
        await routes.close();
        this.byId.delete(routes.owner.port);
      }
    }
    for (const { port, owner } of wanted) {
      const routes = getOrCreate(
        this.byId,
        port.id,
        () => new PortRoutes(port, owner, this.context),
      );
      if (!this.loadedExchange) {
        await routes.load((route) => this.restorers.forEach((restore) => restore(routes, route)));
      }
      await routes.configure(port);
    }
    this.loadedExchange = exchange;
  }

  private async publish(edge: string, { entries, faces }: Effects): Promise<string[]> {
    const bulk = entries.set.length + entries.remove.length > bulkEntries;
    const [problems] = await Promise.all([
      this.desired.change({ ...entries, bulk }),
      this.npcs.send(edge, faces),
    ]);
    return problems;
  }
}
