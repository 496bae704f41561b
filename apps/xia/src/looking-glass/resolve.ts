import { parseMac } from '@fixp/util';
import {
  type Dag,
  encodeEthernet,
  encodeP4xia,
  encodeXip,
  Ethertype,
  isFlooded,
  maxNodes,
  untaken,
  type Xid,
} from '@fixp/xia/xip';
import { chooseOrigin, type NoOrigin } from '../routing/anycast.js';
import type { Route, RoutingService } from '../routing/routing.service.js';
import type { XiaPort } from '../routing/site.js';

interface Resolution {
  routes: Route[];
  explanation: string;
}

const explanations: Record<NoOrigin, string> = {
  NOT_PEERING: 'is offered only by members that the sender does not peer with',
  OWN_PORT: "is behind the sender's own port",
  EGRESS_DISABLED: 'is offered only by ports that are not active',
  NO_PATH: 'is cut off from the sender',
};

/** Explains where a packet for `address` would go. With no sender, policy plays no part. */
export function resolve(
  address: Dag,
  sender: XiaPort | undefined,
  routing: RoutingService,
): Resolution {
  const { entry, nodes } = untaken(address);
  const steps: string[] = [];
  const conclude = (routes: Route[], last: string): Resolution => ({
    routes,
    explanation: `${[...steps, last].join('; ')}.`,
  });
  const edges = [...entry];
  for (let edge = edges.shift(); edge !== undefined; edge = edges.shift()) {
    const { xid, edges: onward } = nodes[edge];
    if (routing.site.ownXids.includes(xid) && sender?.settings.dialect !== 'p4xia') {
      if (onward.length === 0) {
        return conclude([], `${xid} is the exchange itself`);
      }
      steps.push(`${xid} is the exchange, so its edges come next`);
      edges.splice(0, edges.length, ...onward);
      continue;
    }
    const routes = usableRoutes(xid, sender, routing);
    if (typeof routes !== 'string') {
      const places = new Set(routes.map(({ port }) => `${port.member} at ${port.name}`));
      return conclude(routes, `${xid} leads to ${[...places].join(' or ')}`);
    }
    if (isFlooded(xid) && sender?.settings.dialect !== 'p4xia') {
      return conclude([], `${xid} is flooded to the sender's peers`);
    }
    steps.push(`${xid} ${routes}`);
  }
  return conclude([], 'no edge is left');
}

/** The routes, or why there are none. The cache is left out: it answers only cacheable requests. */
function usableRoutes(
  xid: Xid,
  sender: XiaPort | undefined,
  routing: RoutingService,
): Route[] | string {
  const routes = routing.routesOf(xid).filter((route) => !route.isCache);
  if (routes.length === 0) {
    return routing.cache.suppliersOf(xid).length > 0 ? 'is only in the cache' : 'has no route';
  }
  if (!sender) {
    return routes;
  }
  const choice = chooseOrigin(routes, sender, routing);
  return typeof choice === 'string'
    ? explanations[choice]
    : routes.filter((route) => route === choice);
}

/** Empty if the address is too long for the port's dialect, which spends a node on the entry. */
export function sampleFrame(address: Dag, sender: XiaPort, routerMac: Buffer): Buffer {
  const isP4xia = sender.settings.dialect === 'p4xia';
  if (isP4xia && address.nodes.length === maxNodes) {
    return Buffer.of();
  }
  return encodeEthernet({
    destination: routerMac,
    source: parseMac(sender.mac ?? '02:00:00:00:00:00'),
    ethertype: Ethertype.Xip,
    payload: (isP4xia ? encodeP4xia : encodeXip)({ destination: untaken(address) }),
  });
}
