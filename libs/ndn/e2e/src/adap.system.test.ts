import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { v1 } from '@fixp/api';
import { startExchange, SteadyTraffic, type TestExchange } from '@fixp/exchange-harness';
import { ethernetFrame, VxlanMember } from '@fixp/frames';
import { AdapType, readAdap } from '@fixp/ndn/adap';
import { npcMac } from '@fixp/ndn/forwarder';
import { encodeComponent, ndnEthertype, parseName } from '@fixp/ndn/p4nf';
import { encodeData } from '@fixp/ndn/wire';
import { waitFor } from '@fixp/util';
import { interestFrame } from './support/ndn-frames.js';

const mac = '02:00:00:00:00:01';
/** After the Ethernet and fabric headers. */
const adapAt = 26;
const detour = Array.from({ length: 16 }, (_, index) => `r${index + 1}`);
const tunnel = (number: number) => ({
  vxlan: { listen: `127.0.0.1:${14000 + number}`, remote: `127.0.0.1:${24000 + number}`, vni: 1 },
});

/** The edges a, b and c round a hub, and a long way from a to b. Both links to b are tapped. */
function file(core: string, paths?: object[]) {
  const member = (edge: string, number: number, ndn: object) => ({
    ports: { [`${edge}/1`]: { ...tunnel(number), ndn } },
  });
  return {
    name: 'adap',
    ndn: { core, paths },
    switches: Object.fromEntries(['a', 'b', 'c', 'hub', ...detour].map((name) => [name, {}])),
    links: [
      { 'hub/2': tunnel(11), 'b/31': tunnel(12) },
      { 'r16/32': tunnel(13), 'b/32': tunnel(14) },
      ['hub/1', 'a/31'],
      ['hub/3', 'c/31'],
      ...detour.map((name, index) => [`${detour[index - 1] ?? 'a'}/32`, `${name}/31`]),
    ],
    members: {
      north: member('a', 1, {}),
      south: member('b', 2, { routes: ['/south', '/both'], allow: ['/org'] }),
      east: member('c', 3, { routes: ['/both'] }),
    },
  };
}

let exchange: TestExchange;
let north: VxlanMember, south: VxlanMember, east: VxlanMember;
const taps: VxlanMember[] = [];
/** The NDN frames that have crossed a tapped link, each with the port that sent it. */
const seen: { from: string; frame: Buffer }[] = [];
let asked = 0;

const holding = (name: string) => (frame: Buffer) => frame.includes(name, 0, 'latin1');
const isOnDetour = (frame: Buffer) => (frame.readUInt16BE(22) & 0xe03f) !== 0;
const crossingsOf = (name: string) =>
  seen
    .filter(({ frame }) => holding(name)(frame) && !isOnDetour(frame))
    .map(({ from, frame }) => ({ from, adap: readAdap(frame, adapAt) }));

function ask(prefix: string, consumer = north): string {
  const name = parseName(`${prefix}/${asked++}/end`);
  consumer.send(interestFrame(mac, name));
  return name;
}

/** South answers north, and this gives how both packets crossed. */
async function fetchOne(prefix = '/south') {
  const name = ask(prefix);
  await south.next(holding(name));
  south.send(
    ethernetFrame(npcMac, mac, ndnEthertype, encodeData({ name, content: Buffer.alloc(999) })),
  );
  await north.next(holding(name));
  return { name, crossings: crossingsOf(name) };
}

async function untilStacksUse(port: string): Promise<void> {
  const names: string[] = [];
  const hasCrossed = (name: string) =>
    crossingsOf(name).some(({ from, adap }) => from === port && adap);
  await waitFor(`ADAP at ${port}`, () => names.push(ask('/south')) && names.some(hasCrossed), {
    intervalMs: 100,
  });
  // The plane retires the old routes, and then the fabric the groups that only they used.
  await exchange.settle();
  await exchange.settle();
}

beforeAll(async () => {
  // The taps pause whenever this process does, which must not send frames on a detour.
  const env = { FIXP_LINK_PROBE_MS: '60000' };
  exchange = await startExchange(file('adap'), { planes: ['ndn'], env });
  [north, south, east] = await Promise.all(
    ['a/1', 'b/1', 'c/1'].map((port) => exchange.member(port)),
  );
  for (const { ends } of exchange.model.links.filter((link) => link.ends[0].attachment)) {
    const pair = await Promise.all(ends.map(({ attachment }) => VxlanMember.open(attachment)));
    taps.push(...pair);
    ends.forEach((end, side) =>
      pair[side].listen((frame) => {
        if ((frame[22] & 31) !== 0) {
          seen.push({ from: `${end.switch}/${end.number}`, frame });
        }
        pair[1 - side].send(frame);
      }),
    );
  }
  await untilStacksUse('hub/2');
});

afterAll(async () => {
  await exchange?.stop();
  await Promise.all(taps.map((tap) => tap.close()));
});

test('an Interest and its Data cross by instructions, and cached Data says so', async () => {
  const { name, crossings } = await fetchOne();
  const { prefixHash, suffixHash } = crossings[0].adap!;
  const common = { type: AdapType.Segments, prefixHash, suffixHash, cached: false };
  const toNpc = { bottom: true, multicast: false, target: 480 };
  expect(crossings).toMatchObject([
    { from: 'hub/2', adap: { ...common, data: false, stack: [toNpc] } },
    { from: 'b/31', adap: { ...common, data: true, stack: [{ bottom: false, target: 1 }, toNpc] } },
  ]);
  east.send(interestFrame(mac, name));
  await east.next(holding(name));
  expect(crossingsOf(name).at(-1)).toMatchObject({
    from: 'b/31',
    adap: { data: true, cached: true },
  });
});

test('a multicast crosses each link once', async () => {
  const ends = ['a/31', 'hub/1', 'hub/2', 'b/31', 'hub/3', 'c/31', 'a/32', 'b/32'];
  const sent = () =>
    Promise.all(ends.map(async (end) => (await exchange.traffic(end, 'ndn')).framesOut));
  const before = await sent();
  const name = ask('/both');
  await Promise.all([south, east].map((origin) => origin.next(holding(name))));
  expect((await sent()).map((frames, index) => frames - before[index])).toEqual([
    1, 0, 1, 0, 1, 0, 0, 0,
  ]);
  expect(crossingsOf(name)).toMatchObject([{ adap: { type: AdapType.Segments } }]);
});

test('a corrupted packet is dropped and counted', async () => {
  const { name } = await fetchOne();
  const frame = Buffer.from(seen.find((one) => holding(name)(one.frame))!.frame);
  frame[frame.indexOf('south')] ^= 1;
  const before = await exchange.traffic('b/480', 'ndn');
  const intoB = exchange.model.links
    .flatMap(({ ends }) => ends)
    .filter(({ attachment }) => attachment);
  taps[intoB.findIndex((end) => end.switch === 'b' && end.number === 31)].send(frame);
  await waitFor('the drop', async () => (await exchange.drops('b/31')).adap_corrupted === 1);
  expect(await exchange.traffic('b/480', 'ndn')).toEqual(before);
});

test('a cut link is routed around, through two rebuilders', async () => {
  await exchange.cut('hub/2');
  // The link's detour carries this at once, before the plane has new stacks.
  await south.next(holding(ask('/south')));
  await untilStacksUse('r16/32');
  // Each way is 18 switches, and a stack has eight instructions.
  const { crossings } = await fetchOne();
  expect(crossings.map(({ from, adap }) => [from, adap?.stack.length])).toEqual([
    ['r16/32', 1],
    ['b/32', 7],
  ]);
});

test('core switches get no entry for a name', async () => {
  const writes = () => Promise.all(['a', 'hub', ...detour].map((name) => exchange.writes(name)));
  const [edgeBefore, ...coreBefore] = await writes();
  const prefixes = Array.from({ length: 500 }, (_, index) => `/org/site${index}`);
  await exchange.client.service(v1.NdnServiceService).importNdnRoutes({ port: 'b/1', prefixes });
  await exchange.settle();
  expect((await fetchOne('/org/site499')).crossings[0].adap).toBeDefined();
  const [edgeAfter, ...coreAfter] = await writes();
  expect(edgeAfter - edgeBefore).toBeGreaterThanOrEqual(500);
  expect(coreAfter).toEqual(coreBefore);
});

test("stacks forward without the plane, and neither its restart nor the fabric's writes", async () => {
  const before = await exchange.writes();
  await exchange.process('ndn').stop();
  expect((await fetchOne()).crossings[0].adap).toBeDefined();
  exchange.process('ndn').start();
  await exchange.settle();
  expect(await exchange.writes()).toBe(before);
  await exchange.process('fabric').stop();
  exchange.process('fabric').start();
  await exchange.settle();
  expect(await exchange.writes()).toBe(0);
});

test('a change of path, or of core, loses nothing', async () => {
  const traffic = new SteadyTraffic(north, south, (payload) =>
    interestFrame(
      mac,
      parseName('/both') + encodeComponent({ type: 8, value: payload.toString('latin1') }),
    ),
  );
  await traffic.flowing();
  await exchange.mend('hub/2');
  await untilStacksUse('hub/2');
  for (const core of ['fst', 'adap']) {
    await exchange.apply(file(core));
    const { crossings } = await fetchOne();
    expect(crossings.map(({ adap }) => (adap ? 'adap' : 'fst'))).toEqual([core, core]);
  }
  expect(await traffic.stop()).toMatchObject({ lost: 0, duplicated: 0 });
});

test('a prefix and a pair of edges follow their pins both ways, and fall back', async () => {
  const [long, short] = [
    ['a', ...detour, 'b'],
    ['b', 'hub', 'a'],
  ];
  const waysOf = async (prefix: string) =>
    (await fetchOne(prefix)).crossings.map(({ from, adap }) => adap && from);
  const traced = async (name: string) => {
    const { stdout } = await exchange.cli(['trace', '--from', 'north', name]);
    expect(stdout).toMatch(/hit +ndn\.adap\.(pinned_)?routes/);
    return [...stdout.matchAll(/^(\w+), in by/gm)].map(([, name]) => name);
  };
  const pins = [{ path: long }, { prefix: '/south/near', path: short }];
  await exchange.apply(file('adap', pins));
  expect(await waysOf('/south')).toEqual(['r16/32', 'b/32']);
  expect(await waysOf('/south/near')).toEqual(['hub/2', 'b/31']);
  expect(await traced('/south/x')).toEqual(long);
  expect(await traced('/south/near/x')).toEqual(['a', 'hub', 'b']);

  await exchange.cut('r16/32');
  await untilStacksUse('hub/2');
  expect(await waysOf('/south')).toEqual(['hub/2', 'b/31']);
  const metrics = await fetch(`http://${exchange.process('ndn').spec.http}/metrics`);
  expect(await metrics.text()).toMatch(/^fixp_ndn_pinned_path_up\{prefix="",.*\} 0$/m);
  await exchange.mend('r16/32');
  await untilStacksUse('r16/32');
});

test("the team pins paths too, after the file's, and they outlast the plane", async () => {
  const long = ['a', ...detour, 'b'];
  await exchange.apply(file('adap', [{ prefix: '/south/near', path: ['a', 'hub', 'b'] }]));
  const created = await exchange.cli(
    'token create ndn-team --role team --architecture ndn --json'.split(' '),
  );
  const token = ['--token', JSON.parse(created.stdout).secret];
  const ndn = (...words: string[]) => exchange.cli(['ndn', ...words, ...token]);
  const firstLink = async (prefix: string) => (await fetchOne(prefix)).crossings[0].from;

  await ndn('pin', ...long, '--prefix', '/south/far');
  await ndn('pin', ...long, '--prefix', '/south/near');
  await ndn('pin', ...long.toReversed(), '--prefix', '/south/far');
  expect(await firstLink('/south/far')).toBe('r16/32');
  expect(await firstLink('/south/near')).toBe('hub/2');
  expect(await firstLink('/south')).toBe('hub/2');

  await exchange.process('ndn').stop();
  await exchange.process('ndn').start();
  await exchange.settle();
  expect((await ndn('pins')).stdout.trim().split('\n').slice(1)).toEqual([
    expect.stringMatching(/^\/south\/near +a hub b +exchange file +up$/),
    expect.stringMatching(/^\/south\/far +a r1 .* b +API +up$/),
    expect.stringMatching(/^\/south\/near +a r1 .* b +API +up$/),
  ]);
  expect(await firstLink('/south/far')).toBe('r16/32');

  await ndn('unpin', ...long.toReversed(), '--prefix', '/south/far');
  expect(await firstLink('/south/far')).toBe('hub/2');
  for (const [words, cause] of [
    ['pin a b', 'No link joins a and b'],
    ['pin a', 'A path lists 2 to 64 switches'],
    ['unpin a hub b', 'No such path is pinned'],
    ['unpin a hub b --prefix /south/near', 'in the exchange file'],
  ]) {
    expect(await ndn(...words.split(' '))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(cause),
    });
  }
});
