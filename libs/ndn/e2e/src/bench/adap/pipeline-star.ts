import * as adap from '@fixp/ndn/adap';
import { hosts, cpuSeconds } from '@fixp/bench-kit';
import { udpFrame } from '@fixp/frames';
import { npcPort, p4nfBytes, p4nfEthertype, P4nfKind, parseName, writeP4nf } from '@fixp/ndn/p4nf';
import { encodeData, spanOf } from '@fixp/ndn/wire';
import type { Emit } from '@fixp/p4/js-engine';
import { Architecture, firstAllocatedNext, tables, toLocalPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { parseMac } from '@fixp/util';
import { type Carrier, links, type Sample, uplink } from './star.js';

const timedPackets = 20_000;
const countedPackets = 50_000;
const farEdge = 2;
const ethernetBytes = 14;
/** Also its label. */
const nextTo = (port: number): number => firstAllocatedNext + port;

/** The three switches on the path, running p4/fixp.p4 and joined by calls: no I/O and no NPC. */
export class PipelineStar {
  private readonly path = [uplink, 2, undefined].map((exit) => switchWith(exit));

  constructor() {
    const network = new adap.Network(links);
    const pushes = adap.pushesFor(network.tree('s1', ['s2'], npcPort));
    const stack = adap.packStack(adap.instructionsOf(pushes[0], () => 0));
    this.path[0].install([
      tables['FixpIngress.ip.macs'].entry({
        match: { mac: parseMac(hosts[1].mac) },
        action: 'forward',
        params: { next: toLocalPorts([nextTo(1)]) },
      }),
      tables['FixpIngress.ndn.core.edges'].entry({
        match: { edge: farEdge },
        action: 'to_edge',
        params: { next: toLocalPorts([nextTo(npcPort)]) },
      }),
      tables['FixpIngress.ndn.adap.routes'].entry({
        match: { destination: farEdge },
        action: 'start_route',
        params: {
          next: toLocalPorts([nextTo(npcPort)]),
          route: adap.routeId(farEdge, pushes),
          stack,
        },
      }),
    ]);
  }

  measure(carrier: Carrier, contentBytes: number): Sample {
    const frame = frameOf(carrier, contentBytes);
    const port = carrier === 'UDP/IP' ? 1 : npcPort;
    const [first, hub, last] = this.path.map(({ target }) => target);
    let arrived = 0;
    let bytesOnLink = 0;
    const toHost: Emit = (exit) => void (arrived += exit === port ? 1 : 0);
    const toLast: Emit = (_, bytes, at, length) => last.process(bytes, at, length, uplink, toHost);
    const toHub: Emit = (_, bytes, at, length) => {
      bytesOnLink = length;
      hub.process(bytes, at, length, 1, toLast);
    };
    const send = (): void => first.process(frame, 0, frame.length, port, toHub);

    const delays = Array.from({ length: timedPackets }, () => {
      const start = performance.now();
      send();
      return 1000 * (performance.now() - start);
    });
    const seconds = cpuSeconds(() => {
      for (let count = 0; count < countedPackets; count++) {
        send();
      }
    });
    // An edge that falls back to a label strips the ADAP header.
    if (arrived !== timedPackets + countedPackets || bytesOnLink < frame.length) {
      throw new Error(`${carrier} delivered ${arrived} packets, of ${bytesOnLink} bytes on a link`);
    }
    return { delays, rate: countedPackets / seconds };
  }
}

/** Its labels lead to the link `exit`, or without one to its own host and NPC. */
function switchWith(exit: number | undefined): PipelineHarness {
  const bench = new PipelineHarness();
  const isHub = exit !== undefined && exit !== uplink;
  (isHub ? [1, 2, 3, 4] : [uplink]).forEach((port) => bench.addLink(port));
  if (!isHub) {
    const architecture = Architecture.NDN;
    bench.addMember({ port: npcPort, member: 0, architecture, ethertypes: [p4nfEthertype] });
    bench.addMember({ port: 1, architecture: Architecture.IP, ethertypes: [0x0800] });
  }
  for (const port of [1, npcPort]) {
    const label = nextTo(port);
    bench.install([
      tables['FixpIngress.forwarding.nexts'].entry({
        match: { id: label },
        action: 'use_tree',
        params: { label },
      }),
      tables['FixpIngress.forwarding.labels'].entry({
        match: { label },
        action: 'to_port',
        params: { port: exit ?? port },
      }),
    ]);
  }
  return bench;
}

function frameOf(carrier: Carrier, contentBytes: number): Buffer {
  const name = parseName('/ufba/dcc/video1');
  const packet = encodeData({ name, content: Buffer.alloc(contentBytes, 1) });
  if (carrier === 'UDP/IP') {
    return udpFrame(hosts[0], hosts[1], packet);
  }
  const room = carrier === 'ADAP' ? adap.adapBytes : 0;
  const frame = Buffer.concat([Buffer.alloc(room + p4nfBytes), packet]);
  writeP4nf(frame, room, { kind: P4nfKind.Data, to: farEdge });
  if (carrier === 'ADAP') {
    frame.writeUInt16BE(p4nfEthertype, ethernetBytes - 2);
    adap.writeAdap(frame, ethernetBytes, spanOf(packet), false);
  }
  return frame;
}
