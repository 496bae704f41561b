import { spawn, spawnSync } from 'node:child_process';
import { status } from '@grpc/grpc-js';
import { v1 } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { ethernetFrame, udpFrame } from '@fixp/frames';
import { describeIf, exampleFile, hasProgram } from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';

const ports = { north: 'edge-a/1', south: 'edge-b/1', east: 'edge-b/2', west: 'edge-a/2' };
const macOf = (name) => `02:00:00:00:00:0${Object.keys(ports).indexOf(name) + 1}`;
const broadcast = 'ff:ff:ff:ff:ff:ff';
/** Where NovaGenesis's PGCS sends them. */
const hellos = '00:00:00:00:00:00';
const ends = {};
const tokens = {};
const clients = [];
const children = [];
let exchange;
let ipTraffic;

beforeAll(async () => {
  exchange = await startExchange(exampleFile('guests.yaml'));
  for (const [name, port] of Object.entries(ports)) {
    ends[name] = await exchange.member(port);
  }
  for (const name of ['nova', 'topics', 'rival']) {
    const request = { name, role: v1.Role.ROLE_TEAM, architecture: 'guest' };
    tokens[name] = (await exchange.client.access.createToken(request)).secret;
  }
  const [from, to] = [
    { mac: macOf('north'), address: '192.0.2.1' },
    { mac: macOf('south'), address: '192.0.2.2' },
  ];
  ipTraffic = new SteadyTraffic(
    ends.north,
    ends.south,
    (payload) => udpFrame(from, to, payload),
    20,
  );
});

afterAll(async () => {
  children.forEach((child) => child.kill());
  clients.forEach((client) => client.close());
  await exchange?.stop();
});

function as(token) {
  clients.push(new FixpClient({ server: exchange.connection.server, token: tokens[token] }));
  return clients.at(-1).service(v1.GuestServiceService);
}

async function startController(token, program, script) {
  const env = {
    ...process.env,
    FIXP_SERVER: exchange.connection.server,
    FIXP_TOKEN: tokens[token],
  };
  const child = spawn(program, [script], {
    cwd: packagePath(),
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  children.push(child);
  let output = '';
  child.stdout.on('data', (text) => (output += text));
  await waitFor(`${script} to start`, () => output.includes('Ready') || child.exitCode !== null);
  expect(output).toContain('Ready');
  return child;
}

function send(from, to, ethertype, text) {
  const frame = ethernetFrame(
    to in ports ? macOf(to) : to,
    macOf(from),
    ethertype,
    Buffer.from(text),
  );
  ends[from].send(frame);
  return frame;
}

const arrival = (name, frame) => ends[name].next((received) => received.equals(frame));
const copiesAt = (name, frame) =>
  ends[name].frames.filter((received) => received.equals(frame)).length;

async function expectDrop(port, reason, act) {
  const before = (await exchange.drops(port))[reason] ?? 0;
  const frame = act();
  await waitFor(reason, async () => (await exchange.drops(port))[reason] === before + 1);
  return frame;
}

const python = '/usr/bin/python3';
const hasGrpcio =
  hasProgram('protoc') && spawnSync(python, ['-c', 'import grpc, google.protobuf']).status === 0;

test('an ethertype carries nothing until it is claimed', async () => {
  await expectDrop(ports.north, 'guest_unclaimed', () => send('north', 'south', 0x1234, 'early'));
});

describeIf(hasGrpcio, 'needs protoc and python3-grpcio')('the Python controller', () => {
  let controller;
  beforeAll(async () => {
    controller = await startController('nova', python, 'examples/novagenesis/controller.py');
  });

  test('carries NovaGenesis across two edges, and learns a MAC from a packet-in', async () => {
    await arrival('south', send('north', 'south', 0x1234, 'by flow'));
    await arrival('east', send('south', 'east', 0x1234, 'by packet-out'));
    send('east', '02:00:00:00:00:99', 0x1234, 'a miss');
    const flows = async () => (await as('nova').listGuestFlows({ ethertype: 0x1234 })).flows;
    await waitFor('the learned flow', async () => (await flows()).length === 5);
    expect(await flows()).toContainEqual({
      match: { destinationMac: macOf('east') },
      ports: [ports.east],
    });
    expect(await flows()).toContainEqual({
      match: { destinationMac: hellos },
      ports: [],
      linkScope: true,
    });
  });

  test('is bound by opting in, port security and peering policy', async () => {
    await expectDrop(ports.west, 'ethertype_disabled', () =>
      send('west', 'south', 0x1234, 'not opted in'),
    );
    await expectDrop(ports.north, 'forged_source_mac', () =>
      ends.north.send(ethernetFrame(macOf('south'), macOf('east'), 0x1234, Buffer.from('forged'))),
    );
    const frame = await expectDrop(ports.east, 'not_peering', () =>
      send('north', hellos, 0x1234, 'to all'),
    );
    await arrival('south', frame);
    expect(Object.keys(ports).map((name) => copiesAt(name, frame))).toEqual([0, 1, 0, 0]);
  });

  test('leaves flows that outlive it, and the plane', async () => {
    controller.kill('SIGKILL');
    await exchange.process('guest').stop();
    await arrival('south', send('north', hellos, 0x1234, 'with no plane'));
    await exchange.process('guest').start();
    await exchange.settle();
    await arrival('south', send('north', 'south', 0x1234, 'with no controller'));
    await arrival('south', send('north', broadcast, 0x1234, 'to all, with no controller'));
    await as('nova').releaseGuest({ ethertype: 0x1234 });
  });
});

test('the TypeScript controller multicasts on leading payload bytes', async () => {
  await startController('topics', process.execPath, 'examples/topics/run.js');
  for (const name of ['south', 'west']) {
    await arrival(name, send(name, broadcast, 0x1235, 'Sweather!'));
  }
  const first = send('north', broadcast, 0x1235, 'Pweather!rain');
  await Promise.all([arrival('south', first), arrival('west', first)]);
  await arrival('west', send('west', broadcast, 0x1235, 'Uweather!'));
  const second = send('north', broadcast, 0x1235, 'Pweather!sun');
  await arrival('south', second);
  await expectDrop(ports.north, 'guest_empty_flow', () =>
    send('north', broadcast, 0x1235, 'Pfootball'),
  );
  expect([copiesAt('west', second), copiesAt('east', first)]).toEqual([0, 0]);
});

test("one guest cannot take, change or overhear another's ethertype", async () => {
  const rival = as('rival');
  const theirs = { ethertype: 0x1235 };
  await expect(rival.claimGuest({ ...theirs, name: 'rival' })).rejects.toMatchObject({
    code: status.ALREADY_EXISTS,
  });
  await expect(rival.claimGuest({ ethertype: 0xc0de, name: 'rival' })).rejects.toThrow(
    'taken by xia',
  );
  const denied = { code: status.PERMISSION_DENIED };
  for (const method of [
    'renewGuest',
    'releaseGuest',
    'listGuestPorts',
    'listGuestFlows',
    'writeGuestFlows',
    'sendGuestPackets',
  ]) {
    await expect(rival[method](theirs)).rejects.toMatchObject(denied);
  }
  await expect(
    rival.receiveGuestPackets(theirs)[Symbol.asyncIterator]().next(),
  ).rejects.toMatchObject(denied);
  const glass = clients.at(-1).service(v1.LookingGlassServiceService);
  expect((await glass.listGlassRoutes({ architecture: 'guest' })).routes).toEqual([]);

  await rival.claimGuest({ ethertype: 0x1234, name: 'rival' });
  const stream = rival.receiveGuestPackets({ ethertype: 0x1234 })[Symbol.asyncIterator]();
  await stream.next();
  await arrival('north', send('north', broadcast, 0x1235, 'Uweather!'));
  const frame = send('north', 'south', 0x1234, 'its own');
  const port = { name: ports.north, switch: 'edge-a', member: 'north', mac: macOf('north') };
  expect((await stream.next()).value.packets).toEqual([{ port, frame }]);

  const foreign = ethernetFrame(broadcast, macOf('north'), 0x1235, Buffer.from('P'));
  const packets = [
    { port: ports.south, frame: foreign },
    { port: ports.west, frame },
    { port: ports.east, frame },
  ];
  const { refusals } = await rival.sendGuestPackets({ ethertype: 0x1234, packets });
  expect(refusals.map(({ reason }) => reason)).toEqual(
    ["this guest's ethertype", 'opted in', 'does not peer'].map((words) =>
      expect.stringContaining(words),
    ),
  );
  await rival.releaseGuest({ ethertype: 0x1234 });
  await expect(stream.next()).rejects.toMatchObject({ code: status.NOT_FOUND });
});

test('of two writes made from one revision, one is refused; a retry of the other is safe', async () => {
  const rival = as('rival');
  const { revision } = (await rival.claimGuest({ ethertype: 0x1234, name: 'rival' })).guest;
  const writeTo = (port) =>
    rival.writeGuestFlows({
      ethertype: 0x1234,
      expectedRevision: revision,
      set: [{ match: { payloadPrefix: Buffer.of() }, ports: [port] }],
    });
  const targets = [ports.south, ports.east];
  const results = await Promise.allSettled(targets.map(writeTo));
  expect(results.map((result) => result.reason?.code).sort()).toEqual([status.ABORTED, undefined]);
  expect(await writeTo(targets[results.findIndex(({ value }) => value)])).toEqual({
    revision: revision + 1,
  });
});

test('flows end with the lease', async () => {
  const rival = as('rival');
  await rival.claimGuest({ ethertype: 0x1234, name: 'rival', leaseSeconds: 1 });
  await waitFor('the lease to end', async () => (await rival.listGuests()).guests.length === 1, {
    intervalMs: 100,
  });
  await exchange.settle();
  await expectDrop(ports.north, 'guest_unclaimed', () => send('north', 'south', 0x1234, 'late'));
});

test('IP lost nothing all the while', async () => {
  expect(await ipTraffic.stop()).toMatchObject({ lost: 0, duplicated: 0 });
});
