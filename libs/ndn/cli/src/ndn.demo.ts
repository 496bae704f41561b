import { randomBytes, randomInt } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import type { Demo, DemoContext, DemoPort } from '@fixp/cli-kit';
import { ethernetFrame } from '@fixp/frames';
import { findObject, nameOf, NdnClient, serveObject } from '@fixp/ndn/client';
import { ndnGroupMac } from '@fixp/ndn/forwarder';
import { ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest } from '@fixp/ndn/wire';

const objectBytes = 200_000;
const segmentBytes = 8000;
const payloadAt = 14;
const steadyPrefix = '/br/sender';
const interestLifetimeMs = 4000;

export const demo: Demo = {
  title: 'NDN',

  async extend({ north, south, east, freePort }) {
    const faces = async (): Promise<string[]> => {
      const address = `127.0.0.1:${await freePort()}`;
      return [`udp://${address}`, `tcp://${address}`, `ws://127.0.0.1:${await freePort()}`];
    };
    north.ndn = { faces: await faces(), allow: ['/br/north'] };
    south.ndn = { faces: await faces(), allow: ['/br/south'] };
    east.ndn = { routes: ['/br/south/east'] };
  },

  async run(context) {
    return [await fetchRegistered(context), await askOverEthernet(context)];
  },

  background: {
    // The payload travels as Data, so it is the receiver that asks.
    extend({ sender, receiver }) {
      sender.ndn = { routes: [steadyPrefix] };
      receiver.ndn = {};
    },

    start({ member }) {
      const [sender, receiver] = ['sender', 'receiver'].map((name) => member(name));
      const send = ({ end, port }: typeof sender, packet: Buffer): void =>
        end.send(ethernetFrame(ndnGroupMac, port.mac ?? '', ndnEthertype, packet));
      return (content) => {
        const name = parseName(`${steadyPrefix}/${randomInt(1e12)}`);
        const interest = encodeInterest({ name, nonce: randomInt(2 ** 32) });
        const stopListening = sender.end.listen((frame) => {
          if (frame.includes(interest, payloadAt)) {
            send(sender, encodeData({ name, content }));
          }
        });
        setTimeout(stopListening, interestLifetimeMs).unref();
        send(receiver, interest);
      };
    },
  },
};

async function fetchRegistered({ member }: DemoContext): Promise<string> {
  const prefix = '/br/south/report';
  const name = nameOf(`${prefix}/${randomInt(1e9)}`);
  const content = randomBytes(objectBytes);
  const clients: NdnClient[] = [];
  try {
    clients.push(await connect(member('south').port, 'tcp'));
    clients.push(await connect(member('north').port, 'udp'));
    const [south, north] = clients;
    serveObject(south, name, content, segmentBytes);
    await south.register(nameOf(prefix));
    if (!content.equals(await buffer((await findObject(north, name)).chunks))) {
      throw new Error(`What north fetched under ${prefix} is not what south served`);
    }
    return `south registered ${prefix} over TCP, and north fetched ${objectBytes / 1000} kB of it over UDP`;
  } finally {
    await Promise.all(clients.map((client) => client.close()));
  }
}

async function askOverEthernet({ member }: DemoContext): Promise<string> {
  const [north, east] = [member('north'), member('east')];
  const name = parseName(`/br/south/east/hello/${randomInt(1e9)}`);
  const interest = encodeInterest({ name, nonce: randomInt(2 ** 32) });
  const data = encodeData({ name, content: Buffer.from('hello from east') });
  for (const [from, to, packet] of [
    [north, east, interest],
    [east, north, data],
  ] as const) {
    from.end.send(ethernetFrame(ndnGroupMac, from.port.mac ?? '', ndnEthertype, packet));
    await to.end.next((frame) =>
      packet.equals(frame.subarray(payloadAt, payloadAt + packet.length)),
    );
  }
  return "north's Interest under /br/south/east reached east over Ethernet, and its Data came back";
}

function connect(port: DemoPort, scheme: string): Promise<NdnClient> {
  const { faces } = port.ndn as { faces: string[] };
  return NdnClient.connect(faces.find((face) => face.startsWith(scheme)) ?? scheme);
}
