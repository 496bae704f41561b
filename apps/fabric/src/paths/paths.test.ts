import fc from 'fast-check';
import { ethernetFrame, udpFrame } from '@fixp/frames';
import { portName } from '@fixp/model';
import { down, FabricHarness, linksOf, up } from './fabric-harness.test-support.js';

const flows = [1, 2, 3, 4];

/** A ring and then ears, each a path between two switches so far: any graph with no bridge. */
const bridgeless = fc
  .tuple(
    fc.integer({ min: 2, max: 4 }),
    fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(1)), { maxLength: 4 }),
  )
  .map(([ring, ears]) => {
    const pairs = Array.from({ length: ring }, (_, at) => [at, (at + 1) % ring]);
    let count = ring;
    for (const [from, to, inner] of ears) {
      const path = [from % count, ...(inner ? [count] : []), to % count];
      pairs.push(...path.slice(1).map((at, index) => [path[index], at]));
      count += inner;
    }
    return pairs;
  });

/** With a next for each switch, one for all, and one for every second switch. */
async function fabricOf(pairs) {
  const fabric = new FabricHarness(linksOf(pairs));
  const { names } = fabric;
  fabric.sets = [...names.map((name) => [name]), names, names.filter((_, at) => at % 2 === 0)];
  await fabric.lead(fabric.sets);
  return fabric;
}

function expectEachDeliveredOnce(fabric, among = fabric.names) {
  const [got, wanted] = [{}, {}];
  for (const from of among) {
    fabric.sets.forEach((set, index) => {
      for (const flow of flows) {
        const what = `flow ${flow} from ${from} to ${set}`;
        got[what] = fabric.send(from, index, flow).join();
        wanted[what] = set
          .filter((name) => name !== from && among.includes(name))
          .sort()
          .join();
      }
    });
  }
  expect(got).toEqual(wanted);
}

function fail(fabric, link, hasFailed = true) {
  fabric.cut[hasFailed ? 'add' : 'delete'](link);
  link.ends.forEach((end) => fabric.believe(end, hasFailed));
}

const forEachTopology = (numRuns, extra, check) =>
  fc.assert(
    fc.asyncProperty(bridgeless, extra, async (pairs, value) =>
      check(await fabricOf(pairs), value),
    ),
    { seed: 16, numRuns },
  );

test('after any one link fails, every pair is delivered once with no write', () =>
  forEachTopology(25, fc.constant(0), (fabric) => {
    const { writes } = fabric;
    for (const link of fabric.links) {
      fail(fabric, link);
      expectEachDeliveredOnce(fabric);
      fail(fabric, link, false);
    }
    expect(fabric.writes).toBe(writes);
  }));

test('links that are wrongly thought down cost nothing, even if all are', () =>
  forEachTopology(10, fc.infiniteStream(fc.nat(2)), (fabric, dice) => {
    const ends = fabric.links.flatMap((link) => link.ends);
    for (const isDown of [() => dice.next().value, () => true]) {
      ends.forEach((end) => fabric.believe(end, isDown()));
      expectEachDeliveredOnce(fabric);
    }
  }));

const ring = [
  [0, 1],
  [1, 2],
  [2, 0],
];
const twoLinks = [
  [0, 1],
  [0, 1],
];

test('a link that is wrongly thought down is still used in place of one that has failed', async () => {
  const fabric = await fabricOf(twoLinks);
  const [failed, working] = fabric.links;
  fail(fabric, failed, 254);
  working.ends.forEach((end) => fabric.believe(end, 253));
  expectEachDeliveredOnce(fabric);
});

test('detours follow the topology, old ones go, and a new leader rewrites nothing', async () => {
  const fabric = await fabricOf([...ring, [0, 3], [3, 1], [3, 2]]);
  const hops = () =>
    [...fabric.pipelines.values()].flatMap(({ rows }) => [...rows.get('FixpIngress.detour.hops')]);
  const [first, ...others] = fabric.links;
  first.health = down;
  fail(fabric, first);
  await fabric.paths.rebuild();
  for (const link of others) {
    fail(fabric, link);
    expectEachDeliveredOnce(fabric);
    fail(fabric, link, false);
  }
  const whileDraining = hops().length;
  await fabric.paths.idle();
  expect(hops().length).toBeLessThan(whileDraining);
  fail(fabric, others[0]);
  expectEachDeliveredOnce(fabric);

  const { writes } = fabric;
  await fabric.lead(fabric.sets);
  await fabric.paths.idle();
  expect(fabric.writes).toBe(writes);
});

test.each(['s0', 's1', 's2'])('the death of %s takes only its own members', async (dead) => {
  const fabric = await fabricOf(ring);
  fabric.sessions.get(dead).fail('It died');
  fabric.lost.add(dead);
  for (const link of fabric.links.filter(({ ends }) => ends.some((end) => end.switch === dead))) {
    link.health = down;
    fail(fabric, link);
  }
  await fabric.paths.rebuild();
  expectEachDeliveredOnce(
    fabric,
    fabric.names.filter((name) => name !== dead),
  );

  fabric.lost.clear();
  fabric.links.forEach((link) => fail(fabric, Object.assign(link, { health: up }), false));
  await fabric.connect(dead);
  await fabric.paths.rebuild();
  expectEachDeliveredOnce(fabric);
});

test.each([{ fault: 'lossy' }, { drained: true }])(
  'neither trees nor detours use a link with %j, unless there is no other',
  async (trouble) => {
    const fabric = await fabricOf(twoLinks);
    const [avoided, other] = fabric.links;
    Object.assign(avoided, trouble);
    await fabric.paths.rebuild();
    fabric.cut.add(avoided);
    other.ends.forEach((end) => fabric.believe(end, true));
    expectEachDeliveredOnce(fabric);

    fabric.cut = new Set([other]);
    other.health = down;
    await fabric.paths.rebuild();
    expectEachDeliveredOnce(fabric);
  },
);

describe('1,000 flows', () => {
  const toNext = (index) => `00:00:00:00:0${index}:00`;
  const mac = '02:00:00:00:00:01';
  const overUdp = (address, toAddress) => (index, flow, payload) =>
    withSourcePort(
      udpFrame({ mac, address }, { mac: toNext(index), address: toAddress }, payload),
      34,
      flow,
    );
  const withSourcePort = (frame, offset, flow) => {
    frame.writeUInt16BE(40_000 + flow, offset);
    return frame;
  };
  const overIpv6 = (index, flow, payload) => {
    const header = Buffer.alloc(48, 0x20).fill(17, 6, 7);
    const frame = ethernetFrame(toNext(index), mac, 0x86dd, Buffer.concat([header, payload]));
    return withSourcePort(frame, 54, flow);
  };
  const betweenHosts = (index, flow, payload) => {
    const address = `10.0.${flow >> 8}.${flow & 255}`;
    return udpFrame({ mac, address }, { mac: toNext(index), address: '192.0.2.2' }, payload);
  };
  const overIpv4 = overUdp('192.0.2.1', '192.0.2.2');
  const cores = (count) =>
    [0, 1].flatMap((edge) => Array.from({ length: count }, (_, core) => [edge, 2 + core]));

  test.each([
    ['by IPv4 port over two links', twoLinks, ['s1'], overIpv4],
    ['by IPv4 address over two links', twoLinks, ['s1'], betweenHosts],
    ['by IPv6 port over two links', twoLinks, ['s1'], overIpv6],
    ['to several ports over two links', twoLinks, ['s0', 's1'], overIpv4],
    ['over three cores', cores(3), ['s1'], overIpv4],
    ['to several ports over four cores', cores(4), ['s0', 's1'], overIpv4],
  ])('%s share them evenly, and each keeps to one', async (_, pairs, set, frameOf) => {
    const fabric = new FabricHarness(linksOf(pairs));
    await fabric.lead([set]);
    const pathOf = (flow, payload) => {
      fabric.crossed = [];
      expect(fabric.sendFrame('s0', frameOf(0, flow, Buffer.from(payload)))).toEqual(['s1']);
      return fabric.crossed[0];
    };
    const all = [...Array(1000).keys()];
    const paths = all.map((flow) => pathOf(flow, 'one frame'));
    expect(all.map((flow) => pathOf(flow, 'another frame, which is longer'))).toEqual(paths);
    const uplinks = fabric.links.map(({ ends }) => ends[0]).filter((end) => end.switch === 's0');
    for (const uplink of uplinks.map(portName)) {
      const share = paths.filter((path) => path === uplink).length / 1000;
      expect(Math.abs(share - 1 / uplinks.length)).toBeLessThan(0.05);
    }
  });
});
