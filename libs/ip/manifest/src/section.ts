import { isIPv6 } from 'node:net';
import { z } from 'zod';
import { formatEndpoint, parseRemote } from '@fixp/frames';
import {
  canonicalPrefix,
  type Exchange,
  isIpv6LinkLocal,
  isNetworkOrBroadcast,
  parsedString,
  type PlanePort,
  prefixHolds,
  type Problem,
} from '@fixp/model';

type AddressedPort = PlanePort<{ addresses: string[] }>;

/** RFC 8210, section 9. */
const rtrPort = 323;

const rtrServer = parsedString((text) => {
  const given = isIPv6(text.trim()) ? `[${text.trim()}]` : text.trim().toLowerCase();
  try {
    const server = parseRemote(/:\d+$/.test(given) ? given : `${given}:${rtrPort}`);
    if (server.port > 0) {
      return 'family' in server ? formatEndpoint(server) : `${server.host}:${server.port}`;
    }
  } catch {
    // The message below says what is wanted here.
  }
  throw new Error(`"${text}" is not an RTR server; write host:port, as in rpki.example:323`);
});

export const sectionSchema = z.strictObject({
  /** The subnets of the peering LAN. */
  prefixes: z.array(parsedString(canonicalPrefix)).default([]),
  routeServer: z
    .strictObject({
      /** The member whose IP ports are the route servers. */
      member: z.string(),
      rpki: z.array(rtrServer).default([]),
    })
    .optional(),
});

export type IpSection = z.output<typeof sectionSchema>;

/** The addresses that a port's BGP sessions use. */
export function peeringAddressesOf({ settings }: AddressedPort): string[] {
  return settings.addresses.filter((address) => !isIpv6LinkLocal(address));
}

export function* validateSection(
  { members }: Exchange,
  { prefixes = [], routeServer }: Partial<IpSection> = {},
  ports: AddressedPort[] = [],
): Generator<Problem> {
  for (const port of prefixes.length > 0 ? ports : []) {
    for (const [position, address] of port.settings.addresses.entries()) {
      const cause = whyNotOnLan(address, prefixes);
      if (cause) {
        const path = ['members', port.member, 'ports', port.name, 'ip', 'addresses', position];
        yield { path, cause, fix: `use a host's address in ${prefixes.join(' or ')}` };
      }
    }
  }
  if (routeServer) {
    const path = ['ip', 'routeServer', 'member'];
    const name = routeServer.member;
    const member = members.find((candidate) => candidate.name === name);
    if (!member) {
      const fix = 'add the route server under members, with an asn and an ip port';
      yield { path, cause: `there is no member "${name}"`, fix };
    } else if (member.details.asn === undefined) {
      yield { path, cause: `the route server ${name} has no AS number`, fix: 'give it an asn' };
    }
  }
}

function whyNotOnLan(address: string, prefixes: string[]): string | undefined {
  const subnet = prefixes.find((prefix) => prefixHolds(prefix, address));
  if (!subnet) {
    return isIpv6LinkLocal(address) ? undefined : `${address} is outside the LAN's prefixes`;
  }
  return isNetworkOrBroadcast(subnet, address)
    ? `${address} is the network or broadcast address of ${subnet}`
    : undefined;
}
