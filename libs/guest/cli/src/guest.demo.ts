import { v1 } from '@fixp/api';
import type { Demo, DemoContext } from '@fixp/cli-kit';
import { FixpClient } from '@fixp/client';
import { ethernetFrame } from '@fixp/frames';

const ethertype = 0x1234;

export const demo: Demo = {
  title: 'Guest',

  extend({ north, south, east }) {
    for (const port of [north, south, east]) {
      port.guest = { ethertypes: [ethertype] };
    }
  },

  async run(context) {
    const [north, ...others] = ['north', 'south', 'east'].map((name) => context.member(name));
    await addFlow(
      context,
      'news',
      others.map(({ name }) => name),
    );
    const frame = frameOf(north.port.mac, Buffer.from('news'.padEnd(46)));
    north.end.send(frame);
    await Promise.all(others.map(({ end }) => end.next((received) => received.equals(frame))));
    return [
      "a controller claimed 0x1234 over gRPC, and its flow took north's frame to south and east",
    ];
  },

  background: {
    extend({ sender, receiver }) {
      for (const port of [sender, receiver]) {
        port.guest = { ethertypes: [ethertype] };
      }
    },

    async start(context) {
      await addFlow(context, 'tick', [context.member('receiver').name]);
      const { end, port } = context.member('sender');
      return (payload) =>
        end.send(frameOf(port.mac, Buffer.concat([Buffer.from('tick'), payload])));
    },
  },
};

async function addFlow({ connection }: DemoContext, start: string, ports: string[]): Promise<void> {
  const client = new FixpClient(connection);
  try {
    const guests = client.service(v1.GuestServiceService);
    await guests.claimGuest({ ethertype, name: 'demo', leaseSeconds: 24 * 3600 });
    const flow = { match: { payloadPrefix: Buffer.from(start) }, ports };
    await guests.writeGuestFlows({ ethertype, set: [flow] });
  } finally {
    client.close();
  }
}

function frameOf(source: string | undefined, payload: Buffer): Buffer {
  return ethernetFrame('ff:ff:ff:ff:ff:ff', source ?? '', ethertype, payload);
}
