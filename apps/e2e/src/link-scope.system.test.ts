import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { arpMessage } from '@fixp/frames';
import { topologyTopic } from '@fixp/service-kit';
import { waitFor } from '@fixp/util';

/** A ring of four edges. `shy` does not peer with north, and `other` has no IP. */
const ports = { north: 'a/1', near: 'a/2', east: 'b/1', south: 'c/1', shy: 'c/2', west: 'd/1' };
const names = [...Object.keys(ports), 'other'];
const peersOfNorth = ['near', 'east', 'south', 'west'];
const portOf = (name) => ports[name] ?? 'd/2';

function hostOf(name) {
  const number = names.indexOf(name) + 1;
  return { mac: `02:00:00:00:00:0${number}`, address: `192.0.2.${number}` };
}

function ring() {
  const members = names.map((name, index) => {
    const { mac, address } = hostOf(name);
    const [listen, remote] = [14001, 24001].map((base) => `127.0.0.1:${base + index}`);
    const plane =
      name === 'other' ? { guest: { ethertypes: [0x1234] } } : { ip: { addresses: [address] } };
    const port = { vxlan: { listen, remote, vni: index + 1 }, mac, ...plane };
    const peering = name === 'shy' ? { peering: { except: ['north'] } } : {};
    return [name, { ports: { [portOf(name)]: port }, ...peering }];
  });
  return {
    name: 'ring',
    switches: { a: {}, b: {}, c: {}, d: {} },
    links: ['ab', 'bc', 'cd', 'da'].map(([from, to]) => [`${from}/31`, `${to}/32`]),
    members: Object.fromEntries(members),
  };
}

let exchange;
let serial = 0;
const ends = {};

beforeAll(async () => {
  exchange = await startExchange(ring());
  for (const name of names) {
    ends[name] = await exchange.member(portOf(name));
  }
});
afterAll(() => exchange?.stop());

/** Gratuitous ARP, with padding that tells it from every other. */
function announcement(name) {
  const host = hostOf(name);
  const arp = arpMessage('request', host, { address: host.address });
  return Buffer.concat([arp, Buffer.from(`${serial++}`.padStart(18))]);
}

const copiesAt = (name, frame) => ends[name].frames.filter((one) => one.equals(frame)).length;

/** The copies that each member got. A stray one would be ahead of the two frames that follow it. */
async function copiesOf(sender, expected) {
  const frame = announcement(sender);
  ends[sender].send(frame);
  await waitFor('each peer', () => expected.every((name) => copiesAt(name, frame) > 0));
  for (const marker of ['east', 'west']) {
    const last = announcement(marker);
    ends[marker].send(last);
    await waitFor('the last frame', () => ['north', 'shy'].every((name) => copiesAt(name, last)));
  }
  return names.flatMap((name) => Array(copiesAt(name, frame)).fill(name));
}

async function expectOneCopyForEachPeer() {
  expect(await copiesOf('north', peersOfNorth)).toEqual(peersOfNorth);
  const peersOfShy = ['near', 'east', 'south', 'west'];
  expect(await copiesOf('shy', peersOfShy)).toEqual(peersOfShy);
  const peersOfSouth = ['north', 'near', 'east', 'shy', 'west'];
  expect(await copiesOf('south', peersOfSouth)).toEqual(peersOfSouth);
}

/** North floods until most of a round is refused. Near, on the same switch, speaks in each round. */
async function expectOnlyTheFloodToSuffer() {
  const spoken = [];
  await waitFor('north to meet its meter', async () => {
    const flood = announcement('north');
    const frame = announcement('near');
    Array.from({ length: 100 }, () => ends.north.send(flood));
    ends.near.send(frame);
    spoken.push(frame);
    await waitFor("near's frame", () => copiesAt('south', frame) > 0);
    return copiesAt('south', flood) < 50;
  });
  const others = ['north', 'east', 'south', 'shy', 'west'];
  await waitFor('every peer', () => others.every((name) => copiesAt(name, spoken.at(-1)) > 0));
  for (const name of others) {
    expect(spoken.map((frame) => copiesAt(name, frame))).toEqual(spoken.map(() => 1));
  }
}

test('on a ring, a frame reaches each peer once, and is counted', async () => {
  await expectOneCopyForEachPeer();
  const metrics = await fetch(`http://${exchange.process('fabric').spec.http}/metrics`);
  expect(await metrics.text()).toContain(
    'fixp_port_link_scope_frames_total{port="a/1",member="north",architecture="ip"} 1\n',
  );
  expect(await exchange.drops(ports.shy)).toEqual({ not_peering: 1 });
});

test('a trace shows where each copy ends', async () => {
  const tracer = exchange.client.service(v1.TraceServiceService);
  const { hops } = await tracer.trace({ port: ports.north, frame: announcement('north') });
  const fates = hops
    .flatMap(({ exits }) => exits)
    .filter(({ member }) => member)
    .map(({ member, reason }) => `${member} ${reason}`.trim());
  expect(fates.sort()).toEqual([...peersOfNorth, 'shy not_peering'].sort());
});

test('a port that leaves the architecture hears no more, and hears again on its return', async () => {
  const file = ring();
  delete file.members.south.ports[ports.south].ip;
  file.members.south.ports[ports.south].guest = { ethertypes: [0x1234] };
  await exchange.apply(file);
  expect(await copiesOf('north', ['near', 'east', 'west'])).toEqual(['near', 'east', 'west']);
  expect(await exchange.drops(ports.south)).toEqual({});
  await exchange.apply(ring());
  await expectOneCopyForEachPeer();
});

test('a new leader of the fabric changes nothing', async () => {
  await exchange.process('fabric').stop();
  await exchange.process('fabric').start();
  await exchange.settle();
  expect(await exchange.writes()).toBe(0);
  await expectOneCopyForEachPeer();
});

test('a port that floods meets its meter, and the others lose nothing', async () => {
  await expectOnlyTheFloodToSuffer();
  expect((await exchange.drops(ports.north)).link_scope_rate_exceeded).toBeGreaterThan(50);
  expect(await exchange.drops(ports.near)).toEqual({});
});

test('after a cut of any link, a frame still reaches each peer once', async () => {
  let down;
  exchange.bus.follow(topologyTopic, ({ links }) => {
    down = links.filter(({ health }) => health !== 1).map(({ first }) => first);
  });
  for (const link of ['a/31', 'b/31', 'c/31', 'd/31']) {
    await exchange.cut(link);
    await waitFor(`${link} to be down`, () => down?.includes(link));
    await exchange.client.settle();
    await expectOneCopyForEachPeer();
    await exchange.mend(link);
    await waitFor(`${link} to be up`, () => down.length === 0);
  }
  await exchange.client.settle();
});

test('all that holds with every control service, NATS and PostgreSQL stopped', async () => {
  await Promise.all(exchange.controlProcesses.map((process) => process.stop()));
  await expectOneCopyForEachPeer();
  await expectOnlyTheFloodToSuffer();
});
