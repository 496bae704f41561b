import type { Lease, Route, RouteChange, RouteKey, Source } from '../routing/route.js';

type IndexedSource = Exclude<Source, 'imported'>;

const keyOf = ({ face, prefix }: RouteKey): string => `${face}\n${prefix}`;

/** A port's routes by source. Imported routes, which come by the million, are left out. */
export class RouteIndex {
  private readonly bySource: Record<IndexedSource, Map<string, Route>> = {
    static: new Map(),
    registered: new Map(),
    ndvr: new Map(),
  };

  from(source: IndexedSource): Route[] {
    return [...this.bySource[source].values()];
  }

  all(): Route[] {
    return Object.values(this.bySource).flatMap((routes) => [...routes.values()]);
  }

  /** Extends the lease of a registration, if there is one. */
  renew(route: RouteKey, lease: Lease): void {
    Object.assign(this.bySource.registered.get(keyOf(route)) ?? {}, lease);
  }

  /** Returns whether an indexed route has appeared, gone or changed its verdict. */
  apply(change: RouteChange): boolean {
    const { source, verdict } = change;
    if (source === 'imported') {
      return false;
    }
    const routes = this.bySource[source];
    const old = routes.get(keyOf(change));
    if (verdict === undefined) {
      return routes.delete(keyOf(change));
    }
    // The lease in memory is newer than the stored one if a renewal could not be stored.
    const keepsLease = old && (change.renewedAt ?? -1) < (old.renewedAt ?? 0);
    routes.set(keyOf(change), { ...(keepsLease ? old : change), verdict });
    return verdict !== old?.verdict;
  }
}
