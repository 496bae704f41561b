import { v1 } from '@fixp/api';
import {
  type DropCases,
  east,
  fromNorth,
  linkPort,
  north,
  type Offence,
  onLink,
  south,
} from '@fixp/exchange-harness';
import { ethernetFrame, udpFrame } from '@fixp/frames';
import { Ethertype } from '@fixp/xia/xip';

const payload = Buffer.alloc(46);
const unusedArchitecture = 31;
const restrictions = [{ state: 'disabled' }, { state: 'quarantine' }, { rateLimit: '8k' }];

function restrictedHost(index: number): typeof north {
  const number = 91 + index;
  return {
    port: `edge-a/${number}`,
    mac: `02:00:00:00:00:${number}`,
    address: `192.0.2.${number}`,
  };
}

function fromRestricted(index: number): Offence {
  const host = restrictedHost(index);
  return { port: host.port, frame: udpFrame(host, south, Buffer.alloc(1472)) };
}

export const cases: DropCases = {
  extend(file) {
    file.members.east.peering = { ip: { except: ['north'] } };
    const ports = restrictions.map((keys, index) => {
      const { port, mac } = restrictedHost(index);
      const [listen, remote] = [14091, 24091].map((first) => `127.0.0.1:${first + index}`);
      return [port, { vxlan: { listen, remote, vni: 91 }, mac, ip: {}, ...keys }];
    });
    file.members.restricted = { ports: Object.fromEntries(ports) };
  },
  reasons: {
    runt: () => fromNorth(Buffer.alloc(10)),
    oversize: () => fromNorth(udpFrame(north, south, Buffer.alloc(1473))),
    truncated_frame: () => ({ port: linkPort, frame: onLink({}).frame.subarray(0, 20) }),
    ethertype_disabled: () => fromNorth(ethernetFrame(south.mac, north.mac, 0x88cc, payload)),
    forged_source_mac: () => fromNorth(udpFrame(east, south, payload)),
    fabric_header_from_member: () => fromNorth(onLink({}).frame),
    bare_frame_on_link: () => ({ port: linkPort, frame: udpFrame(north, south, payload) }),
    no_route: () => onLink({ architecture: unusedArchitecture }),
    no_path: () => onLink({ label: 0xfffff0 }),
    fabric_hop_limit: () => onLink({ hopLimit: 1 }),
    not_peering: () => fromNorth(udpFrame(north, east, payload)),
    own_port: () => fromNorth(udpFrame(north, north, payload)),
    async egress_disabled({ client }) {
      const { hops } = await client
        .service(v1.TraceServiceService)
        .trace(fromNorth(udpFrame(north, south, payload)));
      const labelToSouth = hops[0].exits[0].frame.readUIntBE(14, 3);
      return onLink({ label: labelToSouth, architecture: unusedArchitecture });
    },
    port_disabled: () => fromRestricted(0),
    port_quarantined: () => fromRestricted(1),
    rate_limit_exceeded: () => ({ ...fromRestricted(2), burst: 11 }),
    punt_rate_exceeded: () => ({
      port: east.port,
      frame: ethernetFrame(south.mac, east.mac, Ethertype.Nwp, payload),
      burst: 501,
    }),
  },
};
