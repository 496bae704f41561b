import { v1 } from '@fixp/api';
import { hosts } from '@fixp/bench-kit';
import { dataFrame, type Operation, requestFrame } from '@fixp/etarch/etcp';
import type { TestExchange } from '@fixp/exchange-harness';
import { ethernetFrame, udpFrame } from '@fixp/frames';
import { macOf } from '@fixp/hypercube/reuni';
import { packetInTopic } from '@fixp/service-kit';
import { waitFor } from '@fixp/util';
import { encodeXip, Ethertype, parseAddress } from '@fixp/xia/xip';

/** One architecture's traffic, from the member on port 1 of a switch to the member on port 2. */
export interface ForwardingCase {
  name: string;
  /** The exchange file's settings for the two ports. */
  ports: [object, object];
  /** The switch's name, if it cannot be `edge`. */
  switch?: string;
  /** Top-level keys of the exchange file, if the architecture needs any. */
  sections?: object;
  /** Makes what the exchange file cannot, and gives the frame to repeat. */
  frame(exchange: TestExchange): Buffer | Promise<Buffer>;
}

const [sender, receiver] = hosts;

const frameBytes = 64;
const ethernetHeader = 14;
const udpFrameHeaders = 42;
const xipFrameHeaders = 50;

export const ipFrame = udpFrame(sender, receiver, Buffer.alloc(frameBytes - udpFrameHeaders));

export const ipCase: ForwardingCase = {
  name: 'IP',
  ports: [
    { mac: sender.mac, ip: { addresses: [sender.address] } },
    { mac: receiver.mac, ip: { addresses: [receiver.address] } },
  ],
  frame: () => ipFrame,
};

const xiaRouterMac = '02:00:00:00:00:fe';
const xiaRoute = `AD:${'b'.repeat(40)}`;

const xiaCase: ForwardingCase = {
  name: 'XIA',
  ports: [
    { mac: sender.mac, xia: {} },
    { mac: receiver.mac, xia: { routes: [xiaRoute] } },
  ],
  sections: { xia: { mac: xiaRouterMac } },
  frame: () => {
    const payload = Buffer.alloc(frameBytes - xipFrameHeaders);
    const packet = encodeXip({ destination: parseAddress(xiaRoute), payload });
    return ethernetFrame(xiaRouterMac, sender.mac, Ethertype.Xip, packet);
  },
};

const etarchCase: ForwardingCase = {
  name: 'ETArch',
  ports: [
    { mac: sender.mac, etarch: {} },
    { mac: receiver.mac, etarch: {} },
  ],
  // The hosts only generate and count, so their requests go to the plane as if they had been punted.
  async frame(exchange) {
    const workspace = 'w1';
    const packets = hosts.flatMap(({ mac }, index) => {
      const port = `edge/${index + 1}`;
      const operations: Operation[] = [
        { type: 'register', entity: port },
        { type: index === 0 ? 'create' : 'attach', workspace, entity: port, attachToo: true },
      ];
      const frames = operations.map((operation) => requestFrame(mac, { id: 0n, operation }));
      return frames.map((frame) => ({ port, frame, reason: 0 }));
    });
    exchange.bus.publish(packetInTopic('etarch'), { packets });
    await waitFor('both hosts to be attached', async () => {
      const list = await exchange.client.service(v1.EtarchServiceService).listEtarchWorkspaces();
      return list.workspaces.at(0)?.ports.length === hosts.length;
    });
    await exchange.settle();
    return dataFrame(workspace, sender.mac, Buffer.alloc(frameBytes - ethernetHeader));
  },
};

const machines = hosts.map(({ address }, index) => ({ mac: macOf(0, index + 1), address }));

/** A cube of one node, which checks the source and looks up both the node and the machine. */
const hypercubeCase: ForwardingCase = {
  name: 'Hypercube',
  switch: 'dc-0',
  sections: { hypercubes: { dc: { dimensions: 1, missing: [1] } } },
  ports: [
    { hypercube: { machines: [{ mac: machines[0].mac }] } },
    { hypercube: { machines: [{ mac: machines[1].mac }] } },
  ],
  frame: () => udpFrame(machines[0], machines[1], Buffer.alloc(frameBytes - udpFrameHeaders)),
};

export const cases = [ipCase, xiaCase, etarchCase, hypercubeCase];
