import type { Xid } from '@fixp/xia/xip';
import type { ChunkCache, Supplier } from '../content/chunk-cache.js';
import type { LeaseBook } from '../leases/lease-book.js';
import type { Origin } from './anycast.js';
import type { Site, XiaPort } from './site.js';

export interface Route extends Origin {
  xid: Xid;
  kind: 'static' | 'announced' | 'cached';
  expiresAt?: number;
}

/** The three places that routes come from. */
export interface RouteSources {
  site: Site;
  leases: LeaseBook;
  cache: ChunkCache;
}

export function routesOf(xid: Xid, { site, leases, cache }: RouteSources): Route[] {
  const routes: Route[] = [];
  // A port may have changed hands since it announced or supplied something.
  const stillHeld = ({ port, member }: Supplier): XiaPort | undefined =>
    site.ports.get(port)?.member === member ? site.ports.get(port) : undefined;
  for (const port of site.staticRoutes.get(xid) ?? []) {
    routes.push({ xid, port, kind: 'static', isCache: false });
  }
  for (const lease of leases.ofXid(xid)) {
    const port = stillHeld(lease);
    if (port) {
      routes.push({ xid, port, kind: 'announced', isCache: false, expiresAt: lease.expiresAt });
    }
  }
  for (const supplier of cache.suppliersOf(xid)) {
    const port = stillHeld(supplier);
    if (port) {
      routes.push({ xid, port, kind: 'cached', isCache: true });
    }
  }
  return routes;
}
