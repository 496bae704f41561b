import { formatName } from '@fixp/ndn/p4nf';
import { groupBy } from '@fixp/util';
import type { PortRoutes } from '../routes/port-routes.js';
import { type Route, Verdict } from '../routing/route.js';

/** A prefix that the exchange can reach, with its accepted routes. */
export interface Reachable {
  uri: string;
  origins: { routes: PortRoutes; route: Route }[];
}

/** The prefixes to advertise, shortest first. Imported routes are not advertised. */
export function reachablePrefixes(ports: PortRoutes[]): Reachable[] {
  const accepted = ports
    .flatMap((routes) => routes.index.all().map((route) => ({ routes, route })))
    .filter(({ route }) => route.verdict === Verdict.Accepted);
  return [...groupBy(accepted, ({ route }) => route.prefix)]
    .map(([prefix, origins]) => ({ uri: formatName(prefix), origins }))
    .sort((one, other) => one.uri.length - other.uri.length || (one.uri < other.uri ? -1 : 1));
}
