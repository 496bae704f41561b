import { Injectable } from '@nestjs/common';
import { formatName } from '@fixp/ndn/p4nf';
import { getOrCreate } from '@fixp/util';
import type { PortRoutes } from '../routes/port-routes.js';
import { RouteBook } from '../routes/route-book.js';
import { type Route, Verdict } from '../routing/route.js';

/** A prefix that the exchange can reach, with its accepted routes. */
export interface Reachable {
  uri: string;
  origins: { routes: PortRoutes; route: Route }[];
}

/** Each port's routes, less the imported ones, which come by the million and are not announced. */
@Injectable()
export class RouteIndex {
  onChange: (() => void) | undefined;
  private readonly byPort = new Map<PortRoutes, Map<string, Route>>();
  private sorted: Reachable[] | undefined;

  constructor(book: RouteBook) {
    book.onChange((routes, changes) => {
      const index = getOrCreate(this.byPort, routes, () => new Map<string, Route>());
      for (const { source, face, prefix, verdict } of changes) {
        const key = source !== 'imported' && `${source}\n${face}\n${prefix}`;
        if (!key || index.get(key)?.verdict === verdict) {
          continue;
        }
        if (verdict === undefined) {
          index.delete(key);
        } else {
          index.set(key, { source, face, prefix, verdict });
        }
        this.sorted = undefined;
        this.onChange?.();
      }
      if (index.size === 0) {
        this.byPort.delete(routes);
      }
    });
  }

  /** A port's stored NDVR routes, accepted or not. */
  learnedOn(routes: PortRoutes): Route[] {
    return [...(this.byPort.get(routes)?.values() ?? [])].filter(({ source }) => source === 'ndvr');
  }

  /** The shortest first. */
  get reachable(): Reachable[] {
    if (!this.sorted) {
      const byPrefix = new Map<string, Reachable>();
      for (const [routes, index] of this.byPort) {
        for (const route of index.values()) {
          if (route.verdict === Verdict.Accepted) {
            const create = (): Reachable => ({ uri: formatName(route.prefix), origins: [] });
            getOrCreate(byPrefix, route.prefix, create).origins.push({ routes, route });
          }
        }
      }
      this.sorted = [...byPrefix.values()].sort(
        (first, second) =>
          first.uri.length - second.uri.length || (first.uri < second.uri ? -1 : 1),
      );
    }
    return this.sorted;
  }
}
