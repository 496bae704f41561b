import { type PageRequest, readPageRequest } from '@fixp/plane-kit';
import type { Route, RoutingService } from './routing.service.js';

interface RouteFilter extends PageRequest {
  /** Empty for all. */
  member: string;
  /** Case-insensitive. */
  startsWith: string;
}

export function keyOfRoute({ xid, port, kind }: Route): string {
  return `${xid} ${port.name} ${kind}`;
}

export function hasPrefix(xid: string, prefix: string): boolean {
  return xid.slice(0, prefix.length).toLowerCase() === prefix.toLowerCase();
}

/** The routes of a page in order, and one more if another page follows. */
export function routesFrom(routing: RoutingService, filter: RouteFilter): Route[] {
  const xids = routing.sortedXids();
  const { size, after = '' } = readPageRequest(filter);
  const [firstXid] = after.split(' ');
  const found: Route[] = [];
  for (const xid of xids) {
    if (found.length > size) {
      break;
    }
    if (xid >= firstXid && hasPrefix(xid, filter.startsWith)) {
      const routes = routing
        .routesOf(xid)
        .filter(
          (route) => keyOfRoute(route) > after && [route.port.member, ''].includes(filter.member),
        );
      found.push(
        ...routes.sort((first, second) => (keyOfRoute(first) < keyOfRoute(second) ? -1 : 1)),
      );
    }
  }
  return found;
}

export function expiryOf({ expiresAt }: Route): string {
  return expiresAt === undefined ? '' : new Date(expiresAt).toISOString();
}
