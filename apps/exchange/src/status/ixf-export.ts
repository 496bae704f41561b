import { isIPv4, isIPv6 } from 'node:net';
import type { Member, Port } from '@fixp/model';
import { groupBy } from '@fixp/util';
import type { Snapshot } from '../revisions/snapshot.js';

const ixpId = 1;
const peeringLanId = 1;

/** The listed members, in version 1.0 of Euro-IX's IX-F Member Export schema. */
export function ixfExport({ exchange, canonical: { ixf = {} } }: Snapshot, now: Date): object {
  const switchIds = new Map(exchange.switches.map(({ name }, index) => [name, index + 1]));
  const ports = groupBy(exchange.ports, ({ member }) => member);

  const connectionOf = (port: Port): object => ({
    ixp_id: ixpId,
    state: 'active',
    if_list: [{ switch_id: switchIds.get(port.switch) }],
    vlan_list: addressesOf(port),
    // The schema knows only IP, and lets an exchange add to it.
    fixp_architectures: Object.keys(port.planes),
  });
  const memberOf = ({ name, details }: Member): object => ({
    // The schema requires a number, and AS 0 is reserved to mean none (RFC 7607).
    asnum: details.asn ?? 0,
    member_type: 'peering',
    name,
    url: details.url,
    connection_list: (ports.get(name) ?? []).map(connectionOf),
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
        vlan: [{ id: peeringLanId, name: 'Peering LAN' }],
        switch: [...switchIds].map(([name, id]) => ({ id, name })),
      },
    ],
    member_list: exchange.members.filter(({ details }) => details.listed).map(memberOf),
  };
}

/** An entry holds one address of each family, so a port with more has several. */
function addressesOf({ planes, mac }: Port): object[] {
  const { addresses = [] } = (planes.ip ?? {}) as { addresses?: string[] };
  const [ipv4, ipv6] = [isIPv4, isIPv6].map((isOfFamily) =>
    addresses
      .filter((address) => isOfFamily(address))
      .map((address) => ({ address, routeserver: false, mac_addresses: mac ? [mac] : [] })),
  );
  return Array.from({ length: Math.max(ipv4.length, ipv6.length) }, (_, index) => ({
    vlan_id: peeringLanId,
    ipv4: ipv4[index],
    ipv6: ipv6[index],
  }));
}
