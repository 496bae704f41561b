import { type DropCases, east, everyone, fromNorth, north, south } from '@fixp/exchange-harness';
import { arpMessage, udpFrame } from '@fixp/frames';

const toMac = (mac: string): Buffer => udpFrame(north, { ...south, mac }, Buffer.alloc(18));
const askFor = (address: string): Buffer => arpMessage('request', north, { address });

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
    ip_not_unicast: () => fromNorth(toMac(everyone)),
    ip_unknown_mac: () => fromNorth(toMac('02:00:00:00:00:99')),
  },
};
