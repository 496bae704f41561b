import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { Database } from '@fixp/service-kit';
import { withDatabase } from '@fixp/supervisor';
import { startServers } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { backUp, BackupReader, countRows, restore } from './index.js';

let servers, saved;
const migrationsOf = (service) => join(servers.folder, 'migrations', service);
const sql = (text, url = servers.databaseUrl) =>
  withDatabase(url, async (client) => (await client.query(text)).rows);

function addMigration(name, text) {
  mkdirSync(join(migrationsOf('a-plane'), name), { recursive: true });
  writeFileSync(join(migrationsOf('a-plane'), name, 'migration.sql'), text);
}

function openPlane() {
  const { environment } = servers;
  return Database.open({ name: 'a-plane', environment, migrations: migrationsOf('a-plane') });
}

async function close(database) {
  await database.close();
  const users = "SELECT FROM pg_stat_activity WHERE application_name LIKE 'fixp %'";
  await waitFor('its connections to end', async () => (await sql(users)).length === 0);
}

async function* inPieces(bytes, size) {
  for (let offset = 0; offset < bytes.length; offset += size) {
    yield bytes.subarray(offset, offset + size);
  }
}

async function dump(url = servers.databaseUrl) {
  let bytes;
  await withDatabase(url, (client) => backUp(client, async (all) => (bytes = await buffer(all))));
  return bytes;
}

function load(bytes, { size = 4096, ...options } = {}) {
  const reader = new BackupReader(inPieces(bytes, size), 'the file');
  return withDatabase(servers.databaseUrl, (client) =>
    restore(client, reader, { replace: true, migrationsOf, ...options }),
  );
}

const everything = async () => [
  await sql('SELECT * FROM "a-plane"."Child" ORDER BY id'),
  await sql('SELECT * FROM "a-plane"."Parent" ORDER BY name'),
];

beforeAll(async () => {
  servers = await startServers();
  addMigration(
    '1_tables',
    `CREATE TABLE "Parent" (name text PRIMARY KEY);
     CREATE TABLE "Child" (id bigserial PRIMARY KEY, parent text REFERENCES "Parent", bytes bytea,
       at timestamptz, share float8, twice float8 GENERATED ALWAYS AS (share * 2) STORED);
     CREATE TABLE "Empty" (id int);
     INSERT INTO "Parent" VALUES ('seeded')`,
  );
  const database = await openPlane();
  for (const name of ['\\.', 'tab\tline\n\\.\nünï', '', '\\N']) {
    await database.pool.query('INSERT INTO "Parent" VALUES ($1)', [name]);
    await database.pool.query(
      'INSERT INTO "Child" (parent, bytes, at, share) VALUES ($1, $2, now(), 1.0 / 3)',
      [name, Buffer.from([0, 10, 92, 46, 255])],
    );
  }
  await close(database);
  saved = { bytes: await dump(), rows: await everything() };
});

afterAll(() => servers.stop());

test.each([1, 7, 4096])('every value comes back, read %d bytes at a time', async (size) => {
  await sql(`DELETE FROM "a-plane"."Child"; INSERT INTO "a-plane"."Parent" VALUES ('later')`);
  const contents = await load(size === 7 ? gzipSync(saved.bytes) : saved.bytes, { size });
  expect(countRows(contents)).toBe(9);
  expect(await everything()).toEqual(saved.rows);
});

test('sequences and foreign keys come back, and the epoch does not go back', async () => {
  await sql('INSERT INTO "a-plane"._fixp_leader (epoch) VALUES (9000000000)');
  await load(saved.bytes);
  const database = await openPlane();
  const insert = (parent) =>
    database.pool.query('INSERT INTO "Child" (parent) VALUES ($1) RETURNING id', [parent]);
  expect((await insert('seeded')).rows).toEqual([{ id: '5' }]);
  await expect(insert('nobody')).rejects.toThrow('foreign key');
  expect(await database.beginTerm(() => undefined)).toBeGreaterThan(9_000_000_000n);
  await expect(load(saved.bytes)).rejects.toThrow('the database is in use by a-plane');
  await close(database);
});

test.each([
  ['empty', () => Buffer.alloc(0), 'is not a file that "fixp backup" wrote'],
  ['something else', () => Buffer.from('name: demo\n'), 'is not a file that "fixp backup" wrote'],
  ['cut in a table', (text) => text.slice(0, text.indexOf('seeded')), 'it is cut short'],
  ['cut at its end', (text) => text.slice(0, -9), 'its checksum does not match'],
  ['a cut gzip', (text) => gzipSync(text).subarray(0, -30), 'unexpected end of file'],
  ['altered', (text) => text.replace('seeded', 'sealed'), 'its checksum does not match'],
  ['of a later format', (text) => text.replace('"version":1', '"version":2'), 'a later release'],
  ['of a later schema', (text) => text.replace('1_tables', '9_later'), 'needs migration 9_later'],
])('a file that is %s is refused, and changes nothing', async (_, spoil, cause) => {
  const before = await everything();
  await expect(load(Buffer.from(spoil(saved.bytes.toString())))).rejects.toThrow(cause);
  expect(await everything()).toEqual(before);
});

test('data is discarded only on request', async () => {
  await expect(load(saved.bytes, { replace: false })).rejects.toThrow('add --replace');
});

test('a backup of an earlier release is migrated when its service starts', async () => {
  addMigration('2_label', `ALTER TABLE "Parent" ADD label text NOT NULL DEFAULT 'none'`);
  await close(await openPlane());
  await load(saved.bytes);
  await close(await openPlane());
  expect((await everything())[1]).toEqual(saved.rows[1].map((row) => ({ ...row, label: 'none' })));
});
