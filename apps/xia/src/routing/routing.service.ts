import { Injectable } from '@nestjs/common';
import { DesiredEntries, TopologyFeed, whenReady } from '@fixp/plane-kit';
import type { DesiredEntry, DesiredEntryKey } from '@fixp/plane-kit';
import { inBatches } from '@fixp/util';
import { typeOf, type Xid, XidType } from '@fixp/xia/xip';
import { LeaseTable } from '../leases/lease-table.js';
import type { Network, Origin } from './anycast.js';
import { ChunkCache } from './chunk-cache.js';
import { type Distance, distanceOver, type FabricState } from './distances.js';
import {
  choiceEntries,
  localEntries,
  peerEntries,
  portEntries,
  routeEntries,
  routeKeys,
} from './entries.js';
import { type OriginSet, OriginSets } from './origin-sets.js';
import type { Site } from './site.js';

/** More XIDs than this go to the fabric as a bulk load, which small changes can pass. */
const xidsPerRequest = 2000;

export interface Route extends Origin {
  xid: Xid;
  kind: 'static' | 'announced' | 'cached';
  expiresAt?: number;
}

interface Installed {
  ports?: OriginSet;
  portsAndCache?: OriginSet;
  isOwn: boolean;
}

/** Keeps the switches' XIA tables in step with the exchange file, the leases and the cache. */
@Injectable()
export class RoutingService implements Network {
  leases = new LeaseTable();
  readonly cache = new ChunkCache((cid) => void this.refresh([cid]));
  /** The HIDs that have routes, for NWP. */
  readonly hids = new Set<Xid>();
  distance: Distance = () => Infinity;
  private currentSite: Site | undefined;
  private fabric: FabricState = { switches: [], links: [] };
  private readonly installed = new Map<Xid, Installed>();
  private sorted: Xid[] | undefined;
  private readonly sets = new OriginSets({
    added: (set) => this.declare(set),
    removed: ({ id }) => void this.desired.replace(`origins ${id}`, []),
  });

  constructor(
    private readonly desired: DesiredEntries,
    topology: TopologyFeed,
  ) {
    topology.onChange((fabric) => this.setFabric(fabric));
  }

  get isConfigured(): boolean {
    return this.currentSite !== undefined;
  }

  get site(): Site {
    return whenReady(this.currentSite);
  }

  get size(): number {
    return this.installed.size;
  }

  routesOf(xid: Xid): Route[] {
    const { site } = this;
    const routes: Route[] = [];
    for (const port of site.staticRoutes.get(xid) ?? []) {
      routes.push({ xid, port, kind: 'static', isCache: false });
    }
    for (const lease of this.leases.ofXid(xid)) {
      const port = site.portOf(lease);
      if (port) {
        routes.push({ xid, port, kind: 'announced', isCache: false, expiresAt: lease.expiresAt });
      }
    }
    for (const supplier of this.cache.suppliersOf(xid)) {
      const port = site.portOf(supplier);
      if (port) {
        routes.push({ xid, port, kind: 'cached', isCache: true });
      }
    }
    return routes;
  }

  sortedXids(): readonly Xid[] {
    whenReady(this.currentSite);
    return (this.sorted ??= [...this.installed.keys()].sort());
  }

  configure(site: Site): Promise<void> {
    this.currentSite = site;
    void this.desired.replace('ports', [...portEntries(site), ...peerEntries(site)]);
    this.setFabric(this.fabric);
    this.cache.resize(site.router.cacheBytes);
    const xids = [...site.ownXids, ...site.staticRoutes.keys(), ...this.leases.xids()];
    return this.refresh([
      ...xids.filter((xid) => !this.installed.has(xid)),
      ...this.installed.keys(),
    ]);
  }

  setFabric(fabric: FabricState): void {
    this.fabric = fabric;
    this.distance = distanceOver(this.currentSite?.exchange.links ?? [], fabric);
    for (const set of this.sets.all()) {
      this.declare(set);
    }
  }

  /** Resolves once the switches have the present routes of these XIDs. */
  async refresh(xids: Xid[]): Promise<void> {
    for (const batch of inBatches(xids, xidsPerRequest)) {
      const change = {
        set: [] as DesiredEntry[],
        remove: [] as DesiredEntryKey[],
        bulk: xids.length > xidsPerRequest,
      };
      const replaced = batch.map((xid) => this.install(xid, change));
      await this.desired.change(change);
      // The old sets are kept until no route in a switch points to them.
      for (const before of replaced) {
        this.sets.release(before?.ports);
        this.sets.release(before?.portsAndCache);
      }
    }
  }

  /** Adds the XID's entries to `change` if they differ, and returns what it had before. */
  private install(
    xid: Xid,
    change: { set: DesiredEntry[]; remove: DesiredEntryKey[] },
  ): Installed | undefined {
    const before = this.installed.get(xid);
    const isOwn = this.site.ownXids.includes(xid);
    const routes = isOwn ? [] : this.routesOf(xid);
    if (routes.length === 0 && !isOwn) {
      if (before) {
        this.installed.delete(xid);
        this.hids.delete(xid);
        this.sorted = undefined;
        change.remove.push(...routeKeys(xid));
      }
      return before;
    }
    const ports = this.sets.acquire(routes.filter((route) => !route.isCache));
    const portsAndCache = this.sets.acquire(routes);
    if (!before) {
      this.sorted = undefined;
      if (typeOf(xid) === XidType.HID) {
        this.hids.add(xid);
      }
    }
    if (
      before?.isOwn !== isOwn ||
      before.ports !== ports ||
      before.portsAndCache !== portsAndCache
    ) {
      this.installed.set(xid, { ports, portsAndCache, isOwn });
      change.set.push(
        ...(isOwn ? localEntries(xid) : routeEntries(xid, ports?.id ?? 0, portsAndCache?.id ?? 0)),
      );
    }
    return before;
  }

  /** A set outlives revisions, so its ports are looked up again by name. */
  private declare(set: OriginSet): void {
    const origins = set.origins.flatMap(({ port: { name }, isCache }) => {
      const port = this.site.ports.get(name);
      return port ? [{ port, isCache }] : [];
    });
    void this.desired.replace(`origins ${set.id}`, choiceEntries(set.id, origins, this));
  }
}
