import { type DropCases, east, everyone, fromNorth, north, south } from '@fixp/exchange-harness';
import { arpMessage, icmpFrame, udpFrame } from '@fixp/frames';

const toMac = (mac: string): Buffer => udpFrame(north, { ...south, mac }, Buffer.alloc(18));
const askFor = (address: string): Buffer => arpMessage('request', north, { address });

const ipv6 = [north, south].map(({ mac }, index) => ({ mac, address: `2001:db8::${index + 1}` }));

/** An ICMPv6 message whose first bytes are read as a destination options header. */
function behindOptions(units: number): Buffer {
  const frame = icmpFrame(ipv6[0], ipv6[1], 58, Buffer.alloc(28, 136));
  frame[20] = 60;
  frame[55] = units - 1;
  return frame;
}

export const cases: DropCases = {
  reasons: {
    malformed_neighbour_message: () => fromNorth(askFor(south.address).subarray(0, 30)),
    unknown_neighbour: () => fromNorth(askFor('192.0.2.99')),
    own_address: () =>
      fromNorth(
        arpMessage('request', { ...north, address: '0.0.0.0' }, { address: north.address }),
      ),
    link_scope_rate_exceeded: () => ({ ...fromNorth(askFor(north.address)), burst: 251 }),
    forged_neighbour: () =>
      fromNorth(arpMessage('reply', { ...north, address: east.address }, south)),
    router_discovery: () => fromNorth(icmpFrame(north, south, 5, Buffer.alloc(32))),
    hidden_neighbour_message: () => fromNorth(behindOptions(1)),
    unreadable_header_chain: () => fromNorth(behindOptions(5)),
    ip_not_unicast: () => fromNorth(toMac(everyone)),
    ip_unknown_mac: () => fromNorth(toMac('02:00:00:00:00:99')),
  },
};
