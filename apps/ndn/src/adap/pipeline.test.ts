import { afterEach, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { adapBytes, edgeSetBit, Network, packStack, readAdap, writeAdap } from '@fixp/ndn/adap';
import { encodeData, spanOf } from '@fixp/ndn/wire';
import * as p4nf from '@fixp/ndn/p4nf';
import { internetChecksum } from '@fixp/frames';
import { Architecture, tables, toPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { type StackRoute, StackTables } from './stack-tables.js';

const { npcPort, P4nfKind } = p4nf;
/** After the Ethernet and fabric headers. */
const adapAt = 26;
const memberPort = 100;
/** Switch n is called `n`, and reaches switch m by port m + 1. Any of them can be an edge. */
const numbers = [...Array(18).keys()];
const chain = numbers.slice(1).map((number) => [number - 1, number]);
const switches = numbers.map(() => {
  const harness = new PipelineHarness();
  const architecture = Architecture.NDN;
  harness.addMember({ port: npcPort, member: 0, architecture, ethertypes: [p4nf.p4nfEthertype] });
  harness.addMember({ port: memberPort, architecture, ethertypes: [p4nf.ndnEthertype] });
  numbers.forEach((far) => harness.addLink(far + 1));
  return harness;
});
const stacks = new StackTables();
let installed: StackRoute | undefined;

function routeRootTo(source: number, targets: number[]) {
  const next = toPorts(targets.map((target) => `${target}/${npcPort}`));
  const params = { next, edges: targets.length };
  const table = tables['FixpIngress.ndn.core.edge_sets'];
  switches[source].install([table.entry({ match: { output: 0 }, action: 'to_edges', params })]);
}

/** Routes `/` from one switch to some others. */
function install(links: number[][], source: number, targets: number[]): StackRoute {
  const end = (near: number, far: number) => ({ switch: `${near}`, number: far + 1 });
  const network = new Network(links.map(([one, other]) => [end(one, other), end(other, one)]));
  const edge = { id: npcPort, switch: `${source}` };
  installed = stacks.acquire(network, edge, edgeSetBit, targets.map(String))!;
  [...installed.along, installed.start].forEach((entry) =>
    switches[+entry.switch!].install([entry]),
  );
  routeRootTo(source, targets);
  return installed;
}

function uninstall() {
  const entries = installed ? [installed.start, ...stacks.release(installed)] : [];
  entries.forEach((entry) => switches[+entry.switch!].remove([entry]));
  installed = undefined;
}
afterEach(uninstall);

const packetOf = (bytes: number) =>
  encodeData({ name: p4nf.parseName('/a/b'), content: Buffer.alloc(bytes, 0xc3) });

function lookupOf(packet: Buffer): Buffer {
  const frame = Buffer.concat([Buffer.alloc(adapBytes + p4nf.lookupBytes), packet]);
  p4nf.writeLookup(frame, adapBytes, { from: 1, member: 2, token: 3 }, Buffer.alloc(0), 0, 0);
  frame.writeUInt16BE(p4nf.p4nfEthertype, 12);
  writeAdap(frame, 14, spanOf(packet), false);
  return frame;
}

/** Follows a frame until each copy has reached an NPC or been dropped. */
function carry(source: number, frame: Buffer) {
  const crossings: { from: number; to: number; frame: Buffer }[] = [];
  const arrivals: { at: number; links: number; frame: Buffer }[] = [];
  const enter = (at: number, port: number, bytes: Buffer, links: number) => {
    for (const output of switches[at].send(port, bytes)) {
      if (output.port === npcPort) {
        arrivals.push({ at, links, frame: output.frame });
      } else {
        crossings.push({ from: at, to: output.port - 1, frame: output.frame });
        enter(output.port - 1, at + 1, output.frame, links + 1);
      }
    }
  };
  enter(source, npcPort, frame, 0);
  return { crossings, arrivals: arrivals.sort((first, second) => first.at - second.at) };
}

function distancesFrom(source: number, links: number[][]): number[] {
  const distances = numbers.map((number) => (number === source ? 0 : Infinity));
  for (const [one, other] of numbers.flatMap(() => links)) {
    distances[one] = Math.min(distances[one], distances[other] + 1);
    distances[other] = Math.min(distances[other], distances[one] + 1);
  }
  return distances;
}

test('on any topology each edge of a set gets one copy, by a shortest path, and no link two', () => {
  const anySwitch = fc.constantFrom(...numbers);
  // Joining each switch to one just before it gives long paths; the extra links give cycles.
  const parents = fc.tuple(
    ...chain.map(([near]) => fc.integer({ min: Math.max(0, near - 2), max: near })),
  );
  const pair = fc.uniqueArray(anySwitch, { minLength: 2, maxLength: 2 });
  const edgeSet = fc.uniqueArray(anySwitch, { minLength: 1, maxLength: 6 });
  const scenario = fc.tuple(
    parents,
    fc.array(pair, { maxLength: 3 }),
    anySwitch,
    edgeSet,
    fc.nat(1500),
  );
  const property = fc.property(scenario, ([above, extra, source, targets, bytes]) => {
    fc.pre(targets.some((target) => target !== source));
    const links = [...above.map((parent, index) => [parent, index + 1]), ...extra];
    install(links, source, targets);
    const packet = packetOf(bytes);
    const { crossings, arrivals } = carry(source, lookupOf(packet));
    uninstall();

    const frame = Buffer.concat([Buffer.alloc(p4nf.p4nfBytes), packet]);
    p4nf.writeP4nf(frame, 0, {
      kind: P4nfKind.Interest,
      edges: targets.length,
      from: 1,
      member: 2,
      token: 3,
    });
    const distances = distancesFrom(source, links);
    expect(arrivals.map((one) => ({ ...one, frame: one.frame.equals(frame) }))).toEqual(
      targets
        .toSorted((one, other) => one - other)
        .map((at) => ({ at, links: distances[at], frame: true })),
    );
    expect(new Set([source, ...crossings.map(({ to }) => to)]).size).toBe(crossings.length + 1);
    expect(crossings.filter((one) => internetChecksum(one.frame.subarray(adapAt)) !== 0)).toEqual(
      [],
    );
  });
  fc.assert(property, { seed: 4, numRuns: 150 });
});

test('each switch pops one instruction, and rebuilders push the next stack', () => {
  const { along } = install(chain, 0, [17]);
  const { crossings, arrivals } = carry(0, lookupOf(packetOf(10)));
  expect(along.map((entry) => entry.switch)).toEqual(['8', '16']);
  expect(crossings.map(({ frame }) => readAdap(frame, adapAt)!.stack.length).join('')).toBe(
    '76543210765432101',
  );
  expect(arrivals).toMatchObject([{ at: 17 }]);
});

test('a packet with any one bit flipped, or cut short anywhere, is dropped and counted', () => {
  install(chain, 0, [3]);
  const { frame } = carry(0, lookupOf(packetOf(11))).crossings[0];
  const damaged = [...frame.keys()]
    .slice(adapAt)
    .flatMap((at) => [
      frame.subarray(0, at),
      ...[0, 1, 2, 3, 4, 5, 6, 7].map((bit) =>
        Buffer.from(frame).fill(frame[at] ^ (1 << bit), at, at + 1),
      ),
    ]);
  expect(damaged.flatMap((bytes) => switches[1].send(1, bytes))).toEqual([]);
  // With its type damaged or its fixed header cut, a packet is no longer known as ADAP.
  const unknown = 7 + adapBytes;
  expect(switches[1].drops(1)).toEqual({
    adap_corrupted: damaged.length - unknown,
    ndn_unlabelled_frame: unknown,
  });
});

test('a packet that runs out of instructions away from a rebuilder is dropped and counted', () => {
  const [entry] = install(chain, 0, [10]).along;
  switches[8].remove([entry]);
  expect(carry(0, lookupOf(packetOf(1))).arrivals).toEqual([]);
  expect(switches[8].drops()).toEqual({ adap_no_instruction: 1 });
  switches[8].install([entry]);
});

test.each([
  [{ multicast: false, target: memberPort }, 'not_peering'],
  [{ multicast: false, target: 510 }, 'adap_no_instruction'],
  [{ multicast: true, target: 1 }, 'adap_no_instruction'],
])('the instruction %j leads nowhere', (instruction, reason) => {
  install(chain, 4, [5]);
  const before = switches[4].drops()[reason] ?? 0;
  const params = {
    next: toPorts([`5/${npcPort}`]),
    route: 1,
    stack: packStack([{ bottom: true, ...instruction }]),
  };
  const table = tables['FixpIngress.ndn.adap.routes'];
  switches[4].install([
    table.entry({ match: { destination: edgeSetBit }, action: 'start_route', params }),
  ]);
  expect(switches[4].send(npcPort, lookupOf(packetOf(1)))).toEqual([]);
  expect(switches[4].drops()[reason]).toBe(before + 1);
});

test('without a stack for its very edges, a packet goes as it would without the header', () => {
  const frame = lookupOf(packetOf(1));
  const plain = Buffer.concat([frame.subarray(0, 14), frame.subarray(14 + adapBytes)]);
  const kindsAt = (source: number) => {
    const outputs = switches[source].send(npcPort, frame);
    expect(outputs).toEqual(switches[source].send(npcPort, plain));
    return outputs.map((output) => output.frame[14]);
  };
  install(chain, 2, [3]);
  routeRootTo(2, [4, 5]);
  expect(kindsAt(2)).toEqual([P4nfKind.Interest, P4nfKind.Interest]);
  switches[2].remove([tables['FixpIngress.ndn.core.edge_sets'].key({ output: 0 })]);
  expect(kindsAt(2)).toEqual([P4nfKind.NoRoute]);
});
