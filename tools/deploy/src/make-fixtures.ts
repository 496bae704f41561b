// `npm run fixture`, at each release: saves what this release stores, for later ones to open.
//   <version>.backup          the demo exchange after its traffic
//   <version>-samples.backup  the same, with a made-up row in each table that the demo leaves empty
import { createWriteStream, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { v1 } from '@fixp/api';
import { backUp, type Contents } from '@fixp/backup';
import { demoFile, runDemos } from '@fixp/demo';
import { startExchange } from '@fixp/exchange-harness';
import { withDatabase } from '@fixp/supervisor';
import { packagePath } from '@fixp/util';

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
};
const folder = packagePath('tools', 'deploy', 'fixtures');

/** By PostgreSQL's category of a type, or its name. Equal samples also satisfy foreign keys. */
const samples: Record<string, string> = {
  A: '{}',
  B: 'true',
  D: '2001-02-03 04:05:06.789+00',
  I: '192.0.2.1',
  N: '1',
  S: 'sample',
  T: '1 day',
  bytea: '\\x00ff',
  json: '{}',
  jsonb: '{}',
  uuid: '00000000-0000-0000-0000-000000000001',
};

function save(client: pg.Client, name: string): Promise<Contents> {
  return backUp(client, (bytes) => pipeline(bytes, createWriteStream(`${folder}/${name}.backup`)));
}

async function addSampleRow(client: pg.Client, table: string): Promise<void> {
  const { rows } = await client.query<Record<'name' | 'type' | 'category' | 'label', string>>(
    `SELECT quote_ident(attname) AS name, typname AS type, typcategory AS category,
            (SELECT min(enumlabel::text) FROM pg_enum WHERE enumtypid = atttypid) AS label
     FROM pg_attribute JOIN pg_type ON atttypid = pg_type.oid
     WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`,
    [table],
  );
  const values = rows.map(
    ({ type, category, label }) => label ?? samples[type] ?? samples[category],
  );
  await client.query(
    `INSERT INTO ${table} (${rows.map(({ name }) => name).join()})
     VALUES (${rows.map((_, index) => `$${index + 1}`).join()})`,
    values,
  );
}

/** A table that another refers to must be filled first, so those that fail get another turn. */
async function fill(client: pg.Client, tables: string[]): Promise<void> {
  const failures = new Map<string, unknown>();
  for (const table of tables) {
    await addSampleRow(client, table).catch((error: unknown) => failures.set(table, error));
  }
  if (failures.size === tables.length && failures.size > 0) {
    throw new AggregateError(failures.values(), `Cannot make up a row for ${tables.join(', ')}`);
  }
  return failures.size > 0 ? fill(client, [...failures.keys()]) : undefined;
}

if (existsSync(`${folder}/${version}.backup`) && !process.argv.includes('--replace')) {
  console.error(`${version} has its fixtures. If it is not released yet, add "-- --replace".`);
  process.exit(1);
}
mkdirSync(folder, { recursive: true });
// No other test uses these ports, so the restored exchange can open them.
let lastPort = 23_000;
const file = await demoFile(async () => ++lastPort);
await using exchange = await startExchange(file, { fixedPorts: true, planes: 'all' });
const failed = (await runDemos(file, exchange.connection)).find(({ failure }) => failure);
if (failed) {
  throw new Error(`${failed.title}: ${failed.failure}`);
}
await exchange.client.access.createToken({
  name: 'north',
  role: v1.Role.ROLE_MEMBER,
  member: 'north',
});
const services = exchange.controlProcesses.filter(({ spec }) => spec.service !== 'postgres');
await Promise.all(services.map((service) => service.stop()));
await withDatabase(exchange.connection.database, async (client) => {
  const { schemas } = await save(client, version);
  const empty = schemas.flatMap((schema) =>
    schema.tables
      .filter(({ rows }) => rows === 0)
      .map(({ name }) => [schema.name, name].map(pg.escapeIdentifier).join('.')),
  );
  await fill(client, empty);
  await save(client, `${version}-samples`);
});
console.log(`Wrote the fixtures of ${version} to ${folder}`);
