import type { Registration, Route, RouteChange, RouteKey, Source } from '../routing/route.js';

type IndexedSource = Exclude<Source, 'imported'>;

const keyOf = ({ face, prefix }: RouteKey): string => `${face}\n${prefix}`;

/** One that was stored without its origin counts as of any. */
export function isOf(registration: Registration, origin: number | undefined): boolean {
  return (registration.origin ?? origin) === origin;
}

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

  findRegistered(route: RouteKey): Route | undefined {
    return this.bySource.registered.get(keyOf(route));
  }

  /** Extends the lease of the registration of that origin, if there is one. */
  renew(route: RouteKey, { origin, expiresAt, renewedAt }: Registration): void {
    const known = this.findRegistered(route)?.registrations?.find((old) => isOf(old, origin));
    Object.assign(known ?? {}, { expiresAt, renewedAt });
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
    for (const registration of old?.registrations ?? []) {
      if (!keepsLease && (registration.renewedAt ?? 0) > (change.renewedAt ?? 0)) {
        this.renew(change, registration);
      }
    }
    return verdict !== old?.verdict;
  }
}
