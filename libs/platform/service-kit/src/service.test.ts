import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Inject, Injectable, Module } from '@nestjs/common';
import { z } from 'zod';
import { freeAddress, startServers, temporaryFolder } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import {
  addressSetting,
  Bus,
  Database,
  Health,
  Leadership,
  Metrics,
  readSettings,
  startService,
} from './index.js';

@Injectable()
class Probe {
  constructor(
    @Inject(Leadership) readonly leadership,
    @Inject(Database) readonly database,
  ) {}
}

@Module({ providers: [Probe] })
class ProbeModule {}

let servers;
const folder = temporaryFolder();
const cleanUps = [];

beforeAll(async () => {
  servers = await startServers();
});
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));
afterAll(async () => {
  await servers.stop();
  rmSync(folder, { recursive: true });
});

function addMigration(service, name, sql) {
  mkdirSync(join(folder, service, name), { recursive: true });
  writeFileSync(join(folder, service, name, 'migration.sql'), sql);
}

async function open(name) {
  const { environment } = servers;
  const database = await Database.open({ name, environment, migrations: join(folder, name) });
  cleanUps.push(() => database.close());
  return database;
}

function replica(name) {
  const service = startService({ name, module: ProbeModule, leader: true }, servers.environment);
  cleanUps.push(service.stop);
  return { ...service, probe: service.application.then((app) => app?.get(Probe)) };
}

test('every bad setting is named, and its value is not', () => {
  const shape = { A: addressSetting, B: z.string(), C: z.coerce.number().default(3) };
  expect(() => readSettings(shape, { A: 'secret', B: '' })).toThrow(
    /^Bad settings. A is not valid: write host:port[^]*\. B must be set\.$/,
  );
  expect(readSettings(shape, { A: '[::]:80', B: 'b', C: '' })).toEqual({
    A: '[::]:80',
    B: 'b',
    C: 3,
  });
});

test('readiness follows the state, and an address in use is named', async () => {
  const [address, health] = [await freeAddress(), new Health(new Metrics())];
  await health.listen(address);
  const statusOf = async (path) => (await fetch(`http://${address}${path}`)).status;
  expect([await statusOf('/healthz'), await statusOf('/readyz')]).toEqual([200, 503]);
  health.state = 'standby';
  expect([await statusOf('/metrics'), await statusOf('/readyz')]).toEqual([200, 200]);
  await expect(new Health(new Metrics()).listen(address)).rejects.toThrow(address);
  health.close();
});

test('with a token, only its bearer reads the metrics, and probes need none', async () => {
  const [address, health] = [await freeAddress(), new Health(new Metrics())];
  await health.listen(address, 'right');
  const statusOf = async (path, authorization = '') =>
    (await fetch(`http://${address}${path}`, { headers: { authorization } })).status;
  const tries = ['', 'Bearer wrong', 'right', 'Bearer right'].map((one) =>
    statusOf('/metrics', one),
  );
  expect(await Promise.all([...tries, statusOf('/healthz')])).toEqual([401, 401, 401, 200, 200]);
  health.close();
});

test('racing replicas apply each migration once, and an older release still opens', async () => {
  addMigration('a-race', '1_table', 'CREATE TABLE item (id serial); SELECT pg_sleep(0.05)');
  addMigration('a-race', '2_row', 'INSERT INTO item DEFAULT VALUES');
  await Promise.all(Array.from({ length: 8 }, () => open('a-race')));
  rmSync(join(folder, 'a-race', '2_row'), { recursive: true });
  const { pool } = await open('a-race');
  expect((await pool.query('SELECT * FROM "a-race".item')).rows).toEqual([{ id: 1 }]);
  expect((await pool.query('SELECT FROM _prisma_migrations')).rowCount).toBe(2);
});

test('a failed migration leaves nothing behind, and an edited one is refused', async () => {
  addMigration('broken', '1_table', 'CREATE TABLE item (id int); SELECT nonsense');
  await expect(open('broken')).rejects.toThrow(/Migration 1_table failed: .*nonsense/);
  addMigration('broken', '1_table', 'CREATE TABLE item (id int)');
  await open('broken');
  addMigration('broken', '1_table', 'CREATE TABLE item (id text)');
  await expect(open('broken')).rejects.toThrow('was edited after it was applied');
});

test('a new leader undoes the open transaction of a frozen one, and fences it', async () => {
  addMigration('fenced', '1_table', 'CREATE TABLE item (writer text)');
  const [old, next] = [await open('fenced'), await open('fenced')];
  const insert = (writer) => (client) => client.query('INSERT INTO item VALUES ($1)', [writer]);
  let fenced = false;
  const firstEpoch = await old.beginTerm(() => (fenced = true));
  const frozen = old.transaction(async (client) => {
    await insert('frozen')(client);
    expect(await next.beginTerm(() => undefined)).toBeGreaterThan(firstEpoch);
  });
  await expect(frozen).rejects.toThrow(/terminat|connection/);
  await expect(old.transaction(insert('woken'))).rejects.toThrow('Another replica has taken over');
  await next.transaction(insert('next'));
  expect((await next.pool.query('SELECT * FROM item')).rows).toEqual([{ writer: 'next' }]);
  expect(fenced).toBe(true);
});

test('a standby starts its module only when the leader has gone, with a later epoch', async () => {
  const first = replica('pair');
  const { leadership } = await first.probe;
  const second = replica('pair');
  await waitFor('a standby', () => second.health.state === 'standby');
  await first.stop();
  expect((await second.probe).leadership.epoch).toBeGreaterThan(leadership.epoch);
  expect(second.health.state).toBe('leader');
});

test('a leader that finds another in its lease gives up', async () => {
  const leader = replica('ousted');
  await leader.probe;
  const { nats } = (await leader.application).get(Bus);
  await nats.request('$KV.fixp_leases.ousted', 'another replica', { timeout: 30_000 });
  await expect(leader.deposed).resolves.toBeUndefined();
});

test('the leases are in memory, where a full disk cannot stop them', async () => {
  const { nats } = (await replica('stored').application).get(Bus);
  const info = await nats.request('$JS.API.STREAM.INFO.KV_fixp_leases', '', { timeout: 30_000 });
  expect(info.json().config.storage).toBe('memory');
});

test('a lone leader outlives both servers, even if NATS comes back empty', async () => {
  const leader = replica('lone');
  const { database } = await leader.probe;
  let deposed = false;
  void leader.deposed.then(() => (deposed = true));
  await Promise.all([servers.nats[0].stop('SIGKILL'), servers.postgres.kill('SIGKILL')]);
  rmSync(join(servers.folder, 'nats'), { recursive: true });
  servers.nats[0].start();

  const { nats } = (await leader.application).get(Bus);
  const subject = '$JS.API.DIRECT.GET.KV_fixp_leases.$KV.fixp_leases.lone';
  const succeeds = (promise) => promise.catch(() => false);
  await waitFor('the lease', () => succeeds(nats.request(subject).then(({ data }) => data.length)));
  await waitFor('a write', () => succeeds(database.transaction(async () => true)));
  expect(deposed).toBe(false);
});
