import { manifest, peeringAddressesOf } from '@fixp/ip/manifest';
import { type Exchange, familyOf, PeeringPolicy, portsOf, sectionOf } from '@fixp/model';
import { groupBy } from '@fixp/util';

/** A member that can have sessions with the route server. */
export interface Client {
  name: string;
  asn: number;
  /** In the families that the route server has. */
  addresses: string[];
  prefixes: string[];
  maxPrefixes: number | undefined;
}

/** What one revision says about the BGP route server (RFC 7947). */
export interface RouteServer {
  member: string;
  asn: number;
  /** Each is a machine of its own. */
  ports: { id: number; name: string; addresses: string[] }[];
  lan: string[];
  /** RTR servers, as `host:port`. */
  rpki: string[];
  clients: Client[];
  /** The members with IP ports that are no clients. */
  leftOut: { name: string; cause: string }[];
  policy: PeeringPolicy;
}

export function routeServerOf(exchange: Exchange): RouteServer | undefined {
  const { prefixes: lan = [], routeServer } = sectionOf(exchange, manifest) ?? {};
  const own = exchange.members.find(({ name }) => name === routeServer?.member);
  if (!routeServer || !own) {
    return undefined;
  }
  const portsByMember = groupBy(portsOf(exchange, manifest), ({ member }) => member);
  const ports = (portsByMember.get(own.name) ?? [])
    .map((port) => ({ id: port.id, name: port.name, addresses: peeringAddressesOf(port) }))
    .filter(({ addresses }) => addresses.length > 0);
  const families = new Set(ports.flatMap(({ addresses }) => addresses.map(familyOf)));
  const server: RouteServer = {
    ...routeServer,
    asn: Number(own.details.asn),
    ports,
    lan,
    clients: [],
    leftOut: [],
    policy: new PeeringPolicy(exchange, manifest.name),
  };
  for (const { name, prefixes = [], details } of exchange.members) {
    const addresses = portsByMember
      .get(name)
      ?.flatMap(peeringAddressesOf)
      .filter((address) => families.has(familyOf(address)));
    if (addresses && name !== own.name) {
      const maxPrefixes = details.maxPrefixes as number | undefined;
      const client = { name, asn: Number(details.asn ?? 0), addresses, prefixes, maxPrefixes };
      const cause = whyNoSession(server, client);
      if (cause) {
        server.leftOut.push({ name, cause });
      } else {
        server.clients.push(client);
      }
    }
  }
  return server;
}

function whyNoSession(server: RouteServer, { name, asn, addresses }: Client): string | undefined {
  if (asn === 0 || asn === server.asn) {
    return 'it has no AS number of its own';
  }
  if (addresses.length === 0) {
    return "it has no address in the route server's families";
  }
  return server.policy.allows(name, server.member)
    ? undefined
    : `it does not peer with ${server.member}`;
}
