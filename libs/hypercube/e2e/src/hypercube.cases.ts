import { type DropCases, everyone, type Offence } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';

const machine = { mac: '00:00:00:00:00:01', address: '198.51.100.1' };

function toMac(mac: string): Offence {
  const frame = udpFrame(machine, { mac, address: '198.51.100.9' }, Buffer.alloc(18));
  return { port: 'dc-0/1', frame };
}

export const cases: DropCases = {
  reasons: {
    hypercube_not_unicast: () => toMac(everyone),
    hypercube_unreachable: () => toMac('00:00:00:40:00:01'),
    hypercube_unknown_machine: () => toMac('00:00:00:07:00:09'),
  },
};
