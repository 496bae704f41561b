import { manifest } from '@fixp/ip/manifest';
import {
  type Exchange,
  isActive,
  linkLocalAddress,
  macsOf,
  neighbourKey,
  portsOf,
} from '@fixp/model';
import { cpuPort, recirculationPort, tables, toLocalPorts, toPorts } from '@fixp/pipeline';
import type { DesiredEntry } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';

/** The leading ten bits of fe80::/10. */
const linkLocalPrefix = 0x3fa;

/** A member's router on the peering LAN. */
export interface Host {
  member: string;
  port: string;
  portId: number;
  portUid: number;
  isActive: boolean;
  /** Two while the router is being replaced. */
  macs: string[];
  /** Those that follow from the exchange file. */
  addresses: string[];
}

/** An address and the router that has it. */
export interface Neighbour {
  address: string;
  host: Host;
  origin: 'static' | 'learned';
}

export function hostsOf(exchange: Exchange): Host[] {
  const ports = portsOf(exchange, manifest).filter(({ mac }) => mac);
  const configured = new Set(ports.flatMap((port) => port.settings.addresses));
  return ports.map((port) => {
    const { addresses } = port.settings;
    const macs = macsOf(port);
    // IPv6 routers also talk from their link-local addresses, which nobody thinks to list.
    const implied = addresses.some((address) => address.includes(':'))
      ? macs.map((mac) => linkLocalAddress(parseMac(mac))).filter((own) => !configured.has(own))
      : [];
    return {
      member: port.member,
      port: port.name,
      portId: port.id,
      portUid: port.uid,
      isActive: isActive(port),
      macs,
      addresses: [...addresses, ...implied],
    };
  });
}

export function staticNeighbours(hosts: Host[]): Neighbour[] {
  return hosts.flatMap((host) =>
    host.addresses.map((address): Neighbour => ({ address, host, origin: 'static' })),
  );
}

/** The MAC that the exchange gives for a router's addresses, if it speaks for that router. */
export function answeredMac({ isActive, macs }: Host): string | undefined {
  return isActive && macs.length === 1 ? macs[0] : undefined;
}

export function* lanEntries(hosts: Host[]): Generator<DesiredEntry> {
  yield tables['FixpIngress.ip.neighbours.learning'].entry({
    match: { prefix: linkLocalPrefix },
    action: 'learn',
    params: { next: toLocalPorts([recirculationPort, cpuPort]) },
  });
  for (const { macs, port } of hosts) {
    for (const mac of macs) {
      yield tables['FixpIngress.ip.macs'].entry({
        match: { mac: parseMac(mac) },
        action: 'forward',
        params: { next: toPorts([port]) },
      });
    }
  }
  yield* staticNeighbours(hosts).flatMap(neighbourEntries);
}

export function neighbourEntries({ address, host }: Neighbour): DesiredEntry[] {
  const match = { address: neighbourKey(address) };
  const next = toPorts([host.port]);
  const mac = answeredMac(host);
  const silence = host.isActive
    ? ({ action: 'relay', params: { next } } as const)
    : ({ action: 'withhold' } as const);
  return [
    tables['FixpIngress.ip.neighbours.owners'].entry({
      match,
      action: 'owned_by',
      params: { port: host.portId, has_two_macs: host.macs.length > 1 },
    }),
    tables['FixpIngress.ip.neighbours.addresses'].entry({
      match,
      ...(mac ? { action: 'answer_with', params: { mac: parseMac(mac), next } } : silence),
    }),
  ];
}
