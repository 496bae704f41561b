import { createHash } from 'node:crypto';
import { manifest, peeringAddressesOf } from '@fixp/ip/manifest';
import { routeServerOf } from '@fixp/ip/route-server';
import {
  type Exchange,
  familyOf,
  isActive,
  macsOf,
  type Member,
  type Port,
  portsOf,
  sectionOf,
} from '@fixp/model';
import { groupBy } from '@fixp/util';
import type { Snapshot } from '../revisions/snapshot.js';

const ixpId = 1;
const peeringLanId = 1;
const maxSwitchId = 2 ** 31 - 1;

/** The listed members, in version 1.0 of Euro-IX's IX-F Member Export schema. */
export function ixfExport({ exchange, canonical: { ixf = {} } }: Snapshot, now: Date): object {
  const switchIds = switchIdsOf(exchange);
  const ports = groupBy(exchange.ports, ({ member }) => member);
  const addresses = new Map(
    portsOf(exchange, manifest).map((port) => [port.name, peeringAddressesOf(port)]),
  );
  const server = routeServerOf(exchange);
  const withSessions = new Set(server?.clients.flatMap((client) => client.addresses));

  const addressOf = (address: string, port: Port, { name, details }: Member): object => ({
    address,
    routeserver: withSessions.has(address),
    max_prefix: details.maxPrefixes,
    mac_addresses: macsOf(port),
    services: name === server?.member ? [{ type: 'ixrouteserver' }] : undefined,
  });
  const connectionOf = (port: Port, member: Member): object => ({
    ixp_id: ixpId,
    state: isActive(port) && Object.keys(port.planes).length > 0 ? 'active' : 'inactive',
    if_list: [
      {
        switch_id: switchIds.get(port.switch),
        if_speed: port.speed && Math.ceil(port.speed / 1e6),
      },
    ],
    vlan_list: inPairs(addresses.get(port.name) ?? [], (one) => addressOf(one, port, member)).map(
      (pair) => ({ vlan_id: peeringLanId, ...pair }),
    ),
    // The schema knows only IP, and lets an exchange add to it.
    fixp_architectures: Object.keys(port.planes),
    fixp_id: port.uid,
    fixp_state: port.state ?? 'active',
  });
  const memberOf = (member: Member): object => ({
    // The schema requires a number, and AS 0 is reserved to mean none (RFC 7607).
    asnum: member.details.asn ?? 0,
    member_type: member.name === server?.member ? 'ixp' : 'peering',
    name: member.name,
    url: member.details.url,
    fixp_id: member.uid,
    connection_list: (ports.get(member.name) ?? []).map((port) => connectionOf(port, member)),
  });
  const [subnets] = inPairs(sectionOf(exchange, manifest)?.prefixes ?? [], (subnet) => {
    const [prefix, length] = subnet.split('/');
    return { prefix, mask_length: Number(length) };
  });

  return {
    version: '1.0',
    timestamp: now.toISOString().replace(/\.\d+Z$/, 'Z'),
    ixp_list: [
      {
        ixp_id: ixpId,
        ixf_id: ixf.id ?? 0,
        shortname: exchange.name,
        name: ixf.name,
        country: ixf.country,
        url: ixf.url,
        vlan: [{ id: peeringLanId, name: 'Peering LAN', ...subnets }],
        switch: exchange.switches.map(({ name }) => ({ id: switchIds.get(name), name })),
      },
    ],
    member_list: exchange.members.filter(({ details }) => details.listed).map(memberOf),
  };
}

/** A hash of the name, so that an id outlasts other switches, a rollback and a new installation. */
function switchIdsOf({ switches }: Exchange): Map<string, number> {
  const names = new Map<number, string>();
  for (const name of switches.map((one) => one.name).sort()) {
    let id = createHash('sha256').update(name).digest().readUInt32BE();
    do {
      id = (id % maxSwitchId) + 1;
    } while (names.has(id));
    names.set(id, name);
  }
  return new Map([...names].map(([id, name]) => [name, id]));
}

/** An entry of the schema holds one address or prefix of each family, so more take several. */
function inPairs(items: string[], describe: (item: string) => object): object[] {
  const [ipv4, ipv6] = [4, 6].map((family) =>
    items.filter((item) => familyOf(item) === family).map(describe),
  );
  return Array.from({ length: Math.max(ipv4.length, ipv6.length) }, (_, index) => ({
    ipv4: ipv4[index],
    ipv6: ipv6[index],
  }));
}
