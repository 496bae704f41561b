import { manifest } from '@fixp/ip/manifest';
import { type Exchange, linkLocalAddress, neighbourKey, portsOf } from '@fixp/model';
import { tables, toPorts } from '@fixp/pipeline';
import type { DesiredEntry } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';

/** A member's router on the peering LAN. */
export interface Host {
  member: string;
  port: string;
  mac: string;
  addresses: string[];
}

export function hostsOf(exchange: Exchange): Host[] {
  const ports = portsOf(exchange, manifest);
  const configured = new Set(ports.flatMap((port) => port.settings.addresses));
  return ports.flatMap(({ member, name, mac, settings: { addresses } }) => {
    if (!mac) {
      return [];
    }
    // IPv6 routers also talk from their link-local addresses, which nobody thinks to list.
    const linkLocal = linkLocalAddress(parseMac(mac));
    const implied =
      addresses.some((address) => address.includes(':')) && !configured.has(linkLocal);
    return [
      { member, port: name, mac, addresses: implied ? [...addresses, linkLocal] : addresses },
    ];
  });
}

export function* lanEntries(hosts: Host[]): Generator<DesiredEntry> {
  for (const host of hosts) {
    const mac = parseMac(host.mac);
    yield tables['FixpIngress.ip.macs'].entry({
      match: { mac },
      action: 'forward',
      params: { next: toPorts([host.port]) },
    });
    for (const address of host.addresses) {
      yield tables['FixpIngress.ip.neighbours.addresses'].entry({
        match: { domain: 0, address: neighbourKey(address) },
        action: 'owned_by',
        params: { mac },
      });
    }
  }
}
