import { v1 } from '@fixp/api';
import { dataFrame, EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import { east, north, south, SteadyTraffic, type TrafficReport } from '@fixp/exchange-harness';
import { ethernetFrame, udpFrame } from '@fixp/frames';
import { ndnGroupMac } from '@fixp/ndn/forwarder';
import { ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest } from '@fixp/ndn/wire';
import { dagTo, encodeXip, Ethertype, hashedXid, XidType } from '@fixp/xia/xip';
import { cubeFar, cubeNear, guestEthertype } from './fault-exchange.js';
import type { FaultHarness } from './fault-harness.js';

interface Route {
  from: string;
  to: string;
  frameWith(payload: Buffer): Buffer;
}

const workspace = 'steady';
const ndnPrefix = '/br/south/east';
const southDomain = dagTo(hashedXid(XidType.AD, 'south'));
const across = { from: north.port, to: south.port };

/** One route of each architecture. */
export const routes: Record<string, Route> = {
  ip: { ...across, frameWith: (payload) => udpFrame(north, south, payload) },
  xia: {
    ...across,
    frameWith: (payload) =>
      fromNorth(south.mac, Ethertype.Xip, encodeXip({ destination: southDomain, payload })),
  },
  etarch: { ...across, frameWith: (payload) => dataFrame(workspace, north.mac, payload) },
  // The name has the payload in hexadecimal, so that only east's Data counts, and no Nack.
  ndn: {
    from: north.port,
    to: north.port,
    frameWith(payload) {
      const name = parseName(`${ndnPrefix}/n${payload.toString('hex')}n`);
      const interest = encodeInterest({ name, nonce: 1, lifetimeMs: 20_000 });
      return fromNorth(ndnGroupMac, ndnEthertype, interest);
    },
  },
  hypercube: {
    from: cubeNear.port,
    to: cubeFar.port,
    frameWith: (payload) => udpFrame(cubeNear, cubeFar, payload),
  },
  guest: { ...across, frameWith: (payload) => fromNorth(south.mac, guestEthertype, payload) },
};

export function fromNorth(destination: string, ethertype: number, payload: Buffer): Buffer {
  return ethernetFrame(destination, north.mac, ethertype, payload);
}

/** Sets up those of `routes` that the exchange file does not hold. */
export async function installRoutes(harness: FaultHarness): Promise<void> {
  const { exchange } = harness;
  for (const { port, mac } of [north, south]) {
    const host = new EtarchHost(await exchange.member(port), mac, 60_000);
    await joinWorkspace(host, { entity: port, workspace });
    host.stop();
  }
  await harness.callUntilDone('a guest flow', async (client) => {
    const guests = client.service(v1.GuestServiceService);
    await guests.claimGuest({ ethertype: guestEthertype, name: 'steady', leaseSeconds: 24 * 3600 });
    const flow = { match: { destinationMac: south.mac }, ports: [south.port] };
    await guests.writeGuestFlows({ ethertype: guestEthertype, set: [flow] });
  });
  const producer = await exchange.member(east.port);
  producer.listen((frame) => {
    const [component, hex] = /n([0-9a-f]{24})n/.exec(frame.toString('latin1')) ?? [];
    if (hex) {
      const name = parseName(`${ndnPrefix}/${component}`);
      const data = encodeData({ name, content: Buffer.from(hex, 'hex') });
      producer.send(ethernetFrame(ndnGroupMac, east.mac, ndnEthertype, data));
    }
  });
}

/** Sends numbered frames along every route, until the function that it gives is called. */
export async function startTraffic(
  { exchange }: FaultHarness,
  intervalMs: number,
): Promise<() => Promise<Record<string, TrafficReport>>> {
  const streams = await Promise.all(
    Object.entries(routes).map(async ([name, { from, to, frameWith }]) => {
      const ends = [await exchange.member(from), await exchange.member(to)] as const;
      return { name, stream: new SteadyTraffic(...ends, frameWith, intervalMs) };
    }),
  );
  const stop = async (): Promise<Record<string, TrafficReport>> => {
    const reports = streams.map(async ({ name, stream }) => {
      const report = await stream.stop().catch((cause: unknown) => {
        throw new Error(`The ${name} traffic no longer arrives`, { cause });
      });
      return [name, report] as const;
    });
    return Object.fromEntries(await Promise.all(reports));
  };
  // If one never flows, `stop` ends the others and names it.
  await Promise.all(streams.map(({ stream }) => stream.flowing())).catch(async (error: unknown) => {
    await stop();
    throw error;
  });
  return stop;
}
