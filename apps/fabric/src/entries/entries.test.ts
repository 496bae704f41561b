import { Server, ServerCredentials } from '@grpc/grpc-js';
import fc from 'fast-check';
import { manifest } from '@fixp/ip/manifest';
import { P4RuntimeClient, P4RuntimeServer } from '@fixp/p4/runtime';
import { nextAt, schema, tables, toPorts } from '@fixp/pipeline';
import { chunksOf, DesiredTables, SyncSession } from '@fixp/plane-kit';
import { waitFor } from '@fixp/util';
import { NextsService } from '../paths/nexts.service.js';
import { Programs } from '../switches/program.js';
import { SwitchSession } from '../switches/switch-session.js';
import { SyncReceiver } from './sync-receiver.js';

const macs = tables['FixpIngress.ip.macs'];
const switches = ['a', 'b'];
const server = new Server();
const runtime = new P4RuntimeServer();
const sessions = new Map();
let address;
let electionId = 0n;
let writes = 0;

beforeAll(async () => {
  runtime.addTo(server);
  switches.forEach((_, position) =>
    runtime.addDevice(position + 1, { onTarget() {}, onPacketOut() {} }),
  );
  const port = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_, bound) =>
      resolve(bound),
    ),
  );
  address = `127.0.0.1:${port}`;
});

afterAll(() => {
  sessions.forEach((session) => session.fail('done'));
  runtime.close();
  server.forceShutdown();
});

const program = new Programs(undefined).forOwnSwitch();

async function connect(name) {
  sessions.get(name)?.fail('replaced');
  const deviceId = switches.indexOf(name) + 1;
  const client = await P4RuntimeClient.connect({
    address,
    deviceId,
    electionId: ++electionId,
    schema,
    onPacketIn() {},
  });
  await client.ensurePipeline(program.bytes, program.cookie);
  sessions.set(name, new SwitchSession(name, client, (updates) => (writes += updates)));
  return sessions.get(name);
}

async function startFabric(stored = []) {
  const rows = new Map(stored.map((next) => [next.id, next]));
  const repository = {
    load: async () => [...rows.values()],
    add: async (nexts) => nexts.forEach((next) => rows.set(next.id, next)),
    remove: async (nexts) => nexts.forEach(({ id }) => rows.delete(id)),
  };
  const paths = { nexts: new Map(), install: async () => {}, retireSoon() {} };
  const nexts = new NextsService(repository, paths, { warn() {} });
  await nexts.onModuleInit();
  const plane = new SyncReceiver(manifest, nexts);
  plane.owner.setEdges(switches);
  for (const name of switches) {
    plane.owner.attach(await connect(name));
  }
  return { paths, plane, repository, rows };
}

async function sendSnapshot(desired, { plane }) {
  const session = new SyncSession(
    1n,
    (request) => plane.receive(request),
    () => {},
  );
  await session.sendAll(
    chunksOf(new Map(desired.all().map((table) => [table, table.rows.keys()]))),
    true,
  );
  await session.endSnapshot();
  return session;
}

/** The switch's table, as MAC to the ports of its next. */
async function held(name, { paths }) {
  const rows = {};
  for await (const batch of sessions.get(name).client.readRows(macs.schema)) {
    for (const [key, value] of batch) {
      const next = nextAt(value, macs.schema.parameterOffset(value, 'next'));
      rows[Buffer.from(key, 'latin1').readUIntBE(0, 6)] = paths.nexts.get(next)?.ports;
    }
  }
  return rows;
}

const route = (mac, port, place) => ({
  ...macs.entry({ match: { mac }, action: 'forward', params: { next: toPorts([`a/${port}`]) } }),
  switch: place || undefined,
});

const change = fc.record({
  mac: fc.nat(5),
  port: fc.option(fc.integer({ min: 1, max: 3 }), { freq: 3 }),
  place: fc.constantFrom('', '', 'a', 'b'),
  bulk: fc.boolean(),
  then: fc.constantFrom('go on', 'go on', 'go on', 'turn', 'wait', 'reconnect', 'new session'),
});

test('switches end with exactly the desired entries, however changes and reconnections overlap', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(change, { maxLength: 25, size: 'max' }), async (changes) => {
      const fabric = await startFabric();
      const desired = new DesiredTables(manifest);
      const model = { '': {}, a: {}, b: {} };
      let session = await sendSnapshot(desired, fabric);
      const sending = [];
      for (const { mac, port, place, bulk, then } of changes) {
        const entry = route(mac, port ?? 1, place);
        const changed = port ? desired.change([entry], []) : desired.change([], [entry]);
        Reflect[port ? 'set' : 'deleteProperty'](model[place], mac, `a/${port}`);
        if (then === 'new session') {
          await Promise.all(sending);
          session = await sendSnapshot(desired, fabric);
          continue;
        }
        sending.push(session.sendAll(chunksOf(changed), bulk));
        if (then === 'reconnect') {
          fabric.plane.owner.attach(await connect('a'));
        } else if (then !== 'go on') {
          await (then === 'wait' ? sending.at(-1) : new Promise(setImmediate));
        }
      }
      await Promise.all(sending);
      await fabric.plane.owner.drain();
      for (const name of switches) {
        expect(await held(name, fabric)).toEqual({ ...model[''], ...model[name] });
      }
      const used = new Set(Object.values(model).flatMap(Object.values));
      expect(new Set([...fabric.paths.nexts.values()].map(({ ports }) => ports))).toEqual(used);
    }),
    { seed: 2, numRuns: 25 },
  );
});

test('a new fabric removes nothing until the snapshot ends, and then writes the difference', async () => {
  const desired = new DesiredTables(manifest);
  desired.replace('lan', [route(1, 1), route(2, 2)]);
  const first = await startFabric();
  await sendSnapshot(desired, first);
  writes = 0;
  const second = await startFabric([...first.paths.nexts.values()]);
  await second.plane.owner.drain();
  expect(await held('a', second)).toEqual({ 1: 'a/1', 2: 'a/2' });
  desired.replace('lan', [route(1, 1)]);
  await sendSnapshot(desired, second);
  expect([await held('a', second), writes]).toEqual([{ 1: 'a/1' }, switches.length]);
});

test('a small change passes a bulk load, and a full table is reported until there is room', async () => {
  const fabric = await startFabric();
  const desired = new DesiredTables(manifest);
  const session = await sendSnapshot(desired, fabric);
  const { size } = schema.p4info.tables.find(({ preamble }) => preamble.name === macs.schema.name);
  const load = Array.from({ length: size }, (_, mac) => route(mac + 1, 1, 'a'));
  writes = 0;
  const loading = session.sendAll(chunksOf(desired.change(load, [])), true);
  await session.sendAll(chunksOf(desired.change([route(0, 1, 'a')], [])), false);
  expect(writes).toBeLessThanOrEqual(2 * 2000 + 1);
  expect(await loading).toEqual([
    expect.stringContaining('Switch a refused 1 entries of FixpIngress.ip.macs'),
  ]);
  await session.sendAll(chunksOf(desired.change([], [route(0, 1, 'a')])), false);
  await fabric.plane.owner.drain();
  expect(fabric.plane.owner.problems()).toEqual([]);
  expect(Object.keys(await held('a', fabric))).toHaveLength(size);
});

test('a next whose commit went through unacknowledged is deleted with no further request', async () => {
  const fabric = await startFabric();
  const { add } = fabric.repository;
  fabric.repository.add = (nexts) => add(nexts).then(() => Promise.reject(new Error('lost')));
  const desired = new DesiredTables(manifest);
  desired.replace('lan', [route(1, 1)]);
  await expect(sendSnapshot(desired, fabric)).rejects.toThrow('lost');
  expect([fabric.rows.size, fabric.paths.nexts.size]).toEqual([1, 0]);
  await waitFor('the row to be deleted', () => fabric.rows.size === 0);

  fabric.repository.add = add;
  await sendSnapshot(desired, fabric);
  expect(await held('a', fabric)).toEqual({ 1: 'a/1' });
  expect(fabric.rows).toEqual(fabric.paths.nexts);
});

test('a freed next whose removal failed is deleted later', async () => {
  const fabric = await startFabric();
  const desired = new DesiredTables(manifest);
  desired.replace('lan', [route(1, 1), route(2, 2)]);
  const session = await sendSnapshot(desired, fabric);
  const { remove } = fabric.repository;
  const failed = new Promise((resolve) => {
    fabric.repository.remove = () => Promise.reject(new Error('away')).finally(resolve);
  });
  await session.sendAll(chunksOf(desired.replace('lan', [route(1, 1)])), false);
  await failed;
  expect(fabric.rows.size).toBe(2);
  fabric.repository.remove = remove;
  await waitFor('the row to be deleted', () => fabric.rows.size === 1);
  expect([...fabric.rows.values()]).toMatchObject([{ ports: 'a/1' }]);
});
