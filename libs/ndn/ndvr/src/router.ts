import { isDeepStrictEqual } from 'node:util';
import { formatName, parsePrefix } from '@fixp/ndn/p4nf';
import { getOrCreate } from '@fixp/util';
import type { Cancel } from './clock.js';
import type { Neighbor, Table } from './neighbor.js';
import { isUsable, type NextHop, type Offer, Route, type Self } from './route.js';
import { NdvrProtocol } from './protocol.js';
import type { RouterContext } from './router-context.js';
import { infinity, type OwnEntry, sameEntry } from './wire/dv-info.js';

/** How many hello intervals an unreachable prefix stays in the table, for all to learn of it. */
export const withdrawalHellos = 60;

export interface RouterOptions extends RouterContext {
  /** Keeps every loop-free next hop, and sends the fields of multipath NDVR. */
  multipath: boolean;
  /** The next hops of a prefix have changed. */
  onRoute?(prefix: string, hops: readonly NextHop[]): void;
}

/** An NDVR router. It starts at once. Prefixes are URIs. */
export class Router {
  private readonly protocol: NdvrProtocol;
  private readonly self: Self;
  private readonly routes = new Map<string, Route>();
  private readonly removals = new Map<string, Cancel>();

  constructor(private readonly options: RouterOptions) {
    this.protocol = new NdvrProtocol(options, {
      entries: () => this.entries,
      onTable: ({ table }, before) => this.compare(before, table),
      onLost: (neighbor) => this.lose(neighbor),
    });
    this.self = { uri: this.protocol.uri, multipath: options.multipath };
  }

  get neighbors(): Neighbor[] {
    return this.protocol.neighbors;
  }

  get entries(): OwnEntry[] {
    return [...this.routes.values()].map(({ entry }) => entry);
  }

  /** The best first. Empty for a prefix that is unknown, unreachable or this router's own. */
  nextHops(prefix: string): readonly NextHop[] {
    return this.routes.get(prefix)?.hops ?? [];
  }

  advertise(uri: string): void {
    this.update(this.routeOf(canonical(uri)), (route) => (route.isLocal = true));
  }

  withdraw(uri: string): void {
    const known = this.routes.get(canonical(uri));
    if (known) {
      this.update(known, (route) => (route.isLocal = false));
    }
  }

  receive(face: string, packet: Buffer): void {
    this.protocol.receive(face, packet);
  }

  closeFace(face: string): void {
    this.protocol.closeFace(face);
  }

  stop(): void {
    this.protocol.stop();
    this.removals.forEach((cancel) => cancel());
  }

  private compare(before: Table, after: Table): void {
    for (const prefix of new Set([...before.keys(), ...after.keys()])) {
      if (!sameEntry(before.get(prefix), after.get(prefix))) {
        this.review(prefix);
      }
    }
  }

  private lose({ table }: Neighbor): void {
    this.compare(table, new Map());
    // Those who reached our prefixes through the neighbour need a new generation, so start it now.
    for (const local of this.routes.values()) {
      if (local.isLocal) {
        this.update(local, (route) => (route.seq += 2));
      }
    }
  }

  private review(prefix: string): void {
    const isOffered = (): boolean =>
      this.offersOf(prefix).some(({ entry }) => isUsable(entry, this.self.uri));
    if (this.routes.has(prefix) || isOffered()) {
      this.update(this.routeOf(prefix));
    }
  }

  private update(route: Route, change?: (route: Route) => void): void {
    const { prefix, entry, hops } = route;
    change?.(route);
    route.choose(this.offersOf(prefix));
    if (!sameEntry(entry, route.entry)) {
      this.protocol.announce();
      this.scheduleRemoval(route);
    }
    if (!isDeepStrictEqual(hops, route.hops)) {
      this.options.onRoute?.(prefix, route.hops);
    }
  }

  private scheduleRemoval({ prefix, cost }: Route): void {
    const { clock, timers } = this.options;
    this.removals.get(prefix)?.();
    this.removals.delete(prefix);
    if (cost === infinity) {
      const remove = (): void => {
        this.routes.delete(prefix);
        this.removals.delete(prefix);
        this.protocol.announce();
        this.review(prefix);
      };
      this.removals.set(prefix, clock.after(withdrawalHellos * timers.helloMs, remove));
    }
  }

  private routeOf(prefix: string): Route {
    return getOrCreate(this.routes, prefix, () => new Route(prefix, this.self));
  }

  private offersOf(prefix: string): Offer[] {
    const offers = [];
    for (const { uri: router, face, table } of this.neighbors) {
      const entry = table.get(prefix);
      if (entry) {
        offers.push({ router, face, entry });
      }
    }
    return offers;
  }
}

function canonical(uri: string): string {
  return formatName(parsePrefix(uri));
}
