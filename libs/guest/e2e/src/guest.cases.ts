import { v1 } from '@fixp/api';
import {
  type DropCases,
  everyone,
  fromNorth,
  north,
  type Offence,
  type TestExchange,
} from '@fixp/exchange-harness';
import { ethernetFrame } from '@fixp/frames';

const [claimed, unclaimed] = [0x1240, 0x1241];

function send(ethertype: number, text: string): Offence {
  return fromNorth(ethernetFrame(everyone, north.mac, ethertype, Buffer.from(text.padEnd(46))));
}

async function sendToGuest({ client }: TestExchange, text: string): Promise<Offence> {
  const guests = client.service(v1.GuestServiceService);
  await guests.claimGuest({
    ethertype: claimed,
    name: 'cases',
    leaseSeconds: 600,
    dropMisses: true,
  });
  const nowhere = { match: { payloadPrefix: Buffer.from('void') }, ports: [] };
  await guests.writeGuestFlows({ ethertype: claimed, set: [nowhere] });
  return send(claimed, text);
}

export const cases: DropCases = {
  extend(file) {
    file.members.north.ports[north.port].guest = { ethertypes: [claimed, unclaimed] };
  },
  reasons: {
    guest_unclaimed: () => send(unclaimed, 'hello'),
    guest_no_flow: (exchange) => sendToGuest(exchange, 'hello'),
    guest_empty_flow: (exchange) => sendToGuest(exchange, 'void and more'),
  },
};
