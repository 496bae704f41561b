import type { Demo } from '@fixp/cli-kit';
import { arpMessage, neighbourMessage, udpFrame } from '@fixp/frames';

const families = [
  { north: '192.0.2.1', south: '192.0.2.2', by: 'ARP' },
  { north: '2001:db8::1', south: '2001:db8::2', by: 'neighbour discovery' },
];
const steady = { sender: '192.0.2.21', receiver: '192.0.2.22' };

export const demo: Demo = {
  title: 'IP',

  extend({ north, south, east }) {
    north.ip = { addresses: families.map((family) => family.north) };
    south.ip = { addresses: families.map((family) => family.south) };
    east.ip = { addresses: ['192.0.2.3'] };
  },

  async run({ member }) {
    const north = member('north');
    const south = member('south');
    const arrived: string[] = [];
    for (const family of families) {
      const from = { mac: north.port.mac ?? '', address: family.north };
      const to = { mac: south.port.mac ?? '', address: family.south, isRouter: true };
      const asked = { address: to.address };
      const [question, answer] =
        family.by === 'ARP'
          ? [arpMessage('request', from, asked), arpMessage('reply', to, from)]
          : [
              neighbourMessage('solicitation', from, asked),
              neighbourMessage('advertisement', to, from),
            ];
      north.end.send(question);
      await north.end.next((frame) => frame.equals(answer));
      const datagram = udpFrame(from, to, Buffer.from('hello from north'));
      north.end.send(datagram);
      await south.end.next((frame) => frame.equals(datagram));
      arrived.push(`north found ${to.address} by ${family.by}, and south got its UDP datagram`);
    }
    return arrived;
  },

  background: {
    extend({ sender, receiver }) {
      sender.ip = { addresses: [steady.sender] };
      receiver.ip = { addresses: [steady.receiver] };
    },

    start({ member }) {
      const [from, to] = (['sender', 'receiver'] as const).map((name) => ({
        mac: member(name).port.mac ?? '',
        address: steady[name],
      }));
      return (payload) => member('sender').end.send(udpFrame(from, to, payload));
    },
  },
};
