import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { parse } from 'yaml';
import { v1 } from '@fixp/api';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { arpMessage, ethernetFrame, udpFrame } from '@fixp/frames';
import { schema } from '@fixp/pipeline';
import { syncCall } from '@fixp/service-kit';
import { exampleFile } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const example = exampleFile('ip-xia.yaml');
const ports = { north: 'edge-a/1', south: 'edge-b/1', east: 'edge-b/2', west: 'edge-a/2' };
const down = v1.Health.HEALTH_DOWN;
const names = Object.keys(ports);
const host = (name) => {
  const number = names.indexOf(name) + 1;
  return { mac: `02:00:00:00:00:0${number}`, address: `192.0.2.${number}` };
};

let exchange;
beforeAll(async () => {
  exchange = await startExchange(example);
});
afterAll(() => exchange?.stop());

function edited(change) {
  const file = parse(example);
  change(file);
  return file;
}

function addWest(file) {
  const vxlan = { listen: '127.0.0.1:14004', remote: '127.0.0.1:24004', vni: 4 };
  const { mac, address } = host('west');
  file.members.west = { ports: { [ports.west]: { vxlan, mac, ip: { addresses: [address] } } } };
}

const endOf = (name) => exchange.member(ports[name]);

async function trafficBetween(from, to) {
  const frameWith = (payload) => udpFrame(host(from), host(to), payload);
  const traffic = new SteadyTraffic(await endOf(from), await endOf(to), frameWith);
  await traffic.flowing();
  return traffic;
}

/** Sends one datagram, and says whether it arrived or why it was dropped. */
async function fateOf(from, to, frame = udpFrame(host(from), host(to), randomBytes(8))) {
  const [sender, receiver, before] = [await endOf(from), await endOf(to), await exchange.drops()];
  sender.send(frame);
  return waitFor(`the fate of a frame from ${from}`, async () => {
    const counted = Object.entries(await exchange.drops()).filter(
      ([reason, count]) => count !== before[reason],
    );
    const arrived = receiver.frames.some((received) => received.equals(frame)) ? ['arrived'] : [];
    return [...arrived, ...counted.map(([reason]) => reason)].join(' ');
  });
}

test('members that peer reach each other across the cores, and ARP is answered', async () => {
  expect([
    await fateOf('north', 'south'),
    await fateOf('south', 'north'),
    await fateOf('east', 'south'),
  ]).toEqual(['arrived', 'arrived', 'arrived']);
  const north = await endOf('north');
  north.send(arpMessage('request', host('north'), { address: host('south').address }));
  await north.next((frame) => frame.equals(arpMessage('reply', host('south'), host('north'))));
});

const toSouth = (ethertype, payload) =>
  ethernetFrame(host('south').mac, host('north').mac, ethertype, payload);

test.each([
  ['forged_source_mac', 'south', udpFrame(host('east'), host('south'), randomBytes(8))],
  ['ethertype_disabled', 'south', toSouth(0x8624, randomBytes(46))],
  [
    'fabric_header_from_member',
    'south',
    toSouth(0x88b5, Buffer.from('002000400001000101000800', 'hex')),
  ],
  ['not_peering', 'east', undefined],
  ['oversize', 'south', udpFrame(host('north'), host('south'), randomBytes(2000))],
  ['xip_truncated', 'south', toSouth(0xc0de, Buffer.from('010000028003027e', 'hex'))],
  [
    'xip_inconsistent',
    'south',
    toSouth(0xc0de, Buffer.concat([Buffer.from('0100000080010005', 'hex'), Buffer.alloc(28)])),
  ],
])('a frame is dropped and counted as %s', async (reason, to, frame) => {
  expect(await fateOf('north', to, frame)).toBe(reason);
});

test('no junk stops the switch', async () => {
  const north = await endOf('north');
  const ethertype = fc.constantFrom(0x0800, 0x0806, 0x86dd, 0xc0de, 0x9990, 0xc0df, 0x88b5, 0x8100);
  const junk = fc.sample(
    fc.tuple(ethertype, fc.uint8Array({ maxLength: 400, size: 'max' }), fc.nat(420)),
    {
      seed: 2,
      numRuns: 1000,
    },
  );
  for (const [position, [type, payload, length]] of junk.entries()) {
    north.send(toSouth(type, payload).subarray(0, length));
    if (position % 100 === 99) {
      await (await trafficBetween('north', 'south')).stop();
    }
  }
  expect(exchange.process('switch').restarts).toBe(0);
});

test('the same file again writes nothing to any switch', async () => {
  const before = await exchange.writes();
  expect(before).toBeGreaterThan(0);
  await exchange.apply(example);
  await exchange.apply(
    edited((file) => (file.members.north.ports['edge-a/1'].description = 'Renamed')),
  );
  expect(await exchange.writes()).toBe(before);
});

const uplinks = ['edge-a/31', 'edge-a/32'];
const carriedBy = async (port) => (await exchange.traffic(port, 'ip')).framesOut;

/** The uplink that steady traffic is on now. */
async function busyUplink() {
  const before = await Promise.all(uplinks.map(carriedBy));
  return waitFor('traffic on an uplink', async () => {
    const now = await Promise.all(uplinks.map(carriedBy));
    return uplinks.find((_, index) => now[index] > before[index]);
  });
}

const linkAt = async (port) =>
  (await exchange.client.exchange.getStatus()).links.find(({ first }) => first === port);

test('a link that loses its carrier costs no frame, and nor does its return', async () => {
  const traffic = await trafficBetween('north', 'south');
  const used = await busyUplink();
  await exchange.cut(used);
  await waitFor('the fabric to know', async () => (await linkAt(used)).health === down);
  await exchange.settle();
  await exchange.mend(used);
  await waitFor('traffic on the mended link', async () => (await busyUplink()) === used);
  await exchange.settle();
  expect(await traffic.stop()).toMatchObject({ lost: 0, duplicated: 0 });
});

test('a link or a switch is drained with no loss, and is used only if it must be', async () => {
  const traffic = await trafficBetween('north', 'south');
  const drain = (...names) => exchange.apply(edited((file) => (file.drain = names)));
  await drain('core-1/1');
  expect(await busyUplink()).toBe('edge-a/32');
  await drain('core-2');
  expect(await busyUplink()).toBe('edge-a/31');
  expect((await exchange.cli(['status'])).stdout).toMatch(
    /core-2 +up, drained[^]*edge-a\/32 - core-2\/1 +up, drained +-/,
  );
  await drain('core-1', 'core-2');
  expect((await linkAt(await busyUplink())).problem).toContain('there is no other path');
  await expect(drain('edge-a/1')).rejects.toThrow('neither a switch nor the end of a link');
  await exchange.apply(example);
  expect(await traffic.stop()).toMatchObject({ lost: 0, duplicated: 0 });
});

test('adding a member, or removing a core, loses no frame between the others', async () => {
  const traffic = await trafficBetween('north', 'south');
  await exchange.apply(edited(addWest));
  expect(await fateOf('west', 'south')).toBe('arrived');
  await exchange.apply(
    edited((file) => {
      delete file.switches['core-1'];
      file.links.splice(0, 2);
    }),
  );
  await exchange.apply(example);
  expect(await traffic.stop()).toMatchObject({ lost: 0, duplicated: 0 });
});

test("a plane's entries for another's table are refused", async () => {
  const table = schema.table('FixpIngress.ip.macs');
  const batch = {
    table: table.name,
    switch: '',
    set: Buffer.alloc(0),
    remove: Buffer.alloc(table.keyLength),
  };
  const request = {
    epoch: 1n,
    session: 'test',
    sequence: 0n,
    endsSnapshot: false,
    bulk: false,
    nexts: [],
    batches: [batch],
  };
  const trespass = exchange.bus.request(syncCall('xia'), { ...request, epoch: 2n ** 40n });
  await expect(trespass).rejects.toThrow('is not a table of this plane');
  await expect(exchange.bus.request(syncCall('ip'), request)).rejects.toThrow('has a later leader');
});

test('a new fabric leaves a silent plane alone, and rewrites nothing', async () => {
  await exchange.cut('edge-a/31');
  await exchange.process('fabric').stop();
  await exchange.process('fabric').start();
  await exchange.settle();

  const steady = await trafficBetween('north', 'south');
  await exchange.process('ip').stop();
  await exchange.process('fabric').stop();
  await exchange.process('fabric').start();
  await waitFor('the fabric to reach every switch', () =>
    exchange.client.counters().then(
      (switches) => switches.length === 4,
      () => false,
    ),
  );
  await steady.flowing();
  await exchange.process('ip').start();
  await exchange.settle();
  expect(await exchange.writes()).toBe(0);
  expect(await steady.stop()).toMatchObject({ lost: 0, duplicated: 0 });
  await exchange.mend('edge-a/31');
});

test('B after A forwards as B does on empty switches', async () => {
  await exchange.apply(
    edited((file) => {
      addWest(file);
      file.members.east.peering = { ip: { only: ['west'] } };
      file.members.south.peering = { ip: { except: ['west'] } };
    }),
  );
  const matrix = async () => {
    const fates = {};
    for (const from of names) {
      for (const to of names.filter((name) => name !== from)) {
        fates[`${from} ${to}`] = await fateOf(from, to);
      }
    }
    return fates;
  };
  const afterA = await matrix();
  expect(Object.keys(afterA).filter((pair) => afterA[pair] === 'arrived')).toEqual([
    'north south',
    'north west',
    'south north',
    'east west',
    'west north',
    'west east',
  ]);
  await exchange.process('switch').kill();
  await exchange.process('switch').ready();
  await exchange.settle();
  expect(await matrix()).toEqual(afterA);
});
