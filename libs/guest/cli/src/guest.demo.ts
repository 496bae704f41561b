import { v1 } from '@fixp/api';
import type { Demo } from '@fixp/cli-kit';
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

  async run({ connection, member }) {
    const [north, ...others] = ['north', 'south', 'east'].map((name) => member(name));
    const client = new FixpClient(connection);
    try {
      const guests = client.service(v1.GuestServiceService);
      await guests.claimGuest({ ethertype, name: 'demo', leaseSeconds: 24 * 3600 });
      const flow = {
        match: { payloadPrefix: Buffer.from('news') },
        ports: others.map(({ name }) => name),
      };
      await guests.writeGuestFlows({ ethertype, set: [flow] });
    } finally {
      client.close();
    }
    const frame = ethernetFrame(
      'ff:ff:ff:ff:ff:ff',
      north.port.mac ?? '',
      ethertype,
      Buffer.from('news'.padEnd(46)),
    );
    north.end.send(frame);
    await Promise.all(others.map(({ end }) => end.next((received) => received.equals(frame))));
    return [
      "a controller claimed 0x1234 over gRPC, and its flow took north's frame to south and east",
    ];
  },
};
