// 64-byte IP frames through p4/fixp.p4 on one core, without I/O, beside a hand-written loop.
// FIXP_BENCH_FRAMES sets the frames in each round.
import { medianRates, millions } from '@fixp/bench-kit';
import type { Emit } from '@fixp/p4/js-engine';
import { Architecture, firstAllocatedNext, tables, toLocalPorts, toPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { HandWrittenLan } from './pipeline/hand-written-lan.js';

const frameCount = Number(process.env.FIXP_BENCH_FRAMES ?? 1_000_000);
const members = 256;
const linkPort = 400;
const slotBytes = 128;
const ringSlots = 1024;

const macOf = (member: number): Buffer => Buffer.from([2, 0, 0, 0, member >> 8, member & 255]);
const senderOf = (slot: number): number => 1 + (slot % members);
/** Never the sender. */
const receiverOf = (slot: number): number => 1 + ((slot + 1 + ((slot * 7) % 251)) % members);

const bench = new PipelineHarness();
const handWritten = new HandWrittenLan();
bench.addLink(linkPort);
for (let port = 1; port <= members; port++) {
  const mac = macOf(port);
  const remote = members + port;
  const next = firstAllocatedNext + port;
  handWritten.addMember(port, mac);
  bench.addMember({ port, architecture: Architecture.IP, ethertypes: [0x0800], mac });
  const macs = tables['FixpIngress.ip.macs'];
  const labels = tables['FixpIngress.forwarding.labels'];
  bench.install([
    macs.entry({ match: { mac }, action: 'forward', params: { next: toPorts([`a/${port}`]) } }),
    macs.entry({
      match: { mac: macOf(remote) },
      action: 'forward',
      params: { next: toLocalPorts([next]) },
    }),
    tables['FixpIngress.forwarding.nexts'].entry({
      match: { id: next },
      action: 'use_tree',
      params: { label: remote },
    }),
    labels.entry({ match: { label: remote }, action: 'to_port', params: { port: linkPort } }),
  ]);
}

interface Forwarder {
  process(buffer: Buffer, offset: number, length: number, port: number, emit: Emit): void;
}

/** A loop over a ring of frames to the members numbered from `first` + 1. */
function loop(forwarder: Forwarder, first: number): (count: number) => void {
  const ring = Buffer.alloc(ringSlots * slotBytes);
  for (let slot = 0; slot < ringSlots; slot++) {
    const header = [macOf(first + receiverOf(slot)), macOf(senderOf(slot)), Buffer.from([8, 0])];
    ring.set(Buffer.concat(header), slot * slotBytes);
  }
  let emitted = 0;
  const emit = (): void => void emitted++;
  return (count) => {
    emitted = 0;
    for (let index = 0; index < count; index++) {
      const slot = index & (ringSlots - 1);
      forwarder.process(ring, slot * slotBytes, 64, senderOf(slot), emit);
    }
    if (emitted !== count) throw new Error(`Only ${emitted} of ${count} frames came out`);
  };
}

const loops = [loop(bench.target, 0), loop(bench.target, members), loop(handWritten, 0)];
const [local, labelled, yardstick] = medianRates(loops, frameCount);
console.log(`Frames per CPU second among ${members} members:`);
console.log(
  `  member to member:                 ${millions(local)}, ${(local / yardstick).toFixed(2)} of the hand-written loop`,
);
console.log(`  member to link, labelling it:     ${millions(labelled)}`);
console.log(`  member to member, written by hand: ${millions(yardstick)}`);
