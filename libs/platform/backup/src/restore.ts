import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { applyMigration, enterSchema, readMigrations, type Migration } from '@fixp/service-kit';
import { assetPath, messageOf } from '@fixp/util';
import {
  columnList,
  describeSchema,
  portableText,
  qualified,
  serviceSchemas,
} from './catalogue.js';
import { countRows, type BackupReader, type Contents, type SchemaContents } from './format.js';

export interface RestoreOptions {
  /** Discards what the database holds. Without it, a database with data is refused. */
  replace?: boolean;
  /** The folder of a service's migrations, if not the build's. */
  migrationsOf?(service: string): string;
}

/**
 * Restores the database to the state of the backup, in one transaction. Each schema is rebuilt by
 * the migrations that it had then; its service applies any later ones when it starts.
 */
export async function restore(
  client: pg.ClientBase,
  reader: BackupReader,
  { replace, migrationsOf = (service) => assetPath('migrations', service) }: RestoreOptions = {},
): Promise<Contents> {
  const contents = await reader.contents();
  const plans = contents.schemas.map((schema) => ({
    schema,
    migrations: migrationsFor(schema, readMigrations(migrationsOf(schema.name))),
  }));
  await client.query(`BEGIN; ${portableText}`);
  try {
    await refuseIfInUse(client);
    const present = await serviceSchemas(client);
    if (!replace) {
      await refuseIfFilled(client, present);
    }
    for (const name of present.filter((old) => !plans.some(({ schema }) => schema.name === old))) {
      await resetSchema(client, name, true);
    }
    for (const { schema, migrations } of plans) {
      await resetSchema(client, schema.name, present.includes(schema.name));
      for (const migration of migrations) {
        await applyMigration(client, migration);
      }
      await load(client, schema, reader);
    }
    await reader.finish();
  } catch (error) {
    await client.query('ROLLBACK').catch(() => undefined);
    throw new Error(`${messageOf(error)}. Nothing was changed.`, { cause: error });
  }
  await client.query('COMMIT');
  return contents;
}

function migrationsFor(schema: SchemaContents, known: Migration[]): Migration[] {
  return schema.migrations.map(({ name, checksum }) => {
    const migration = known.find((candidate) => candidate.name === name);
    if (migration?.checksum !== checksum) {
      throw new Error(
        `The backup needs migration ${name} of ${schema.name}, which this release of FIXP ` +
          `${migration ? 'has in another form' : 'lacks'}. Restore it with the release that made it.`,
      );
    }
    return migration;
  });
}

async function refuseIfInUse(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query<{ service: string }>(`
    SELECT DISTINCT substr(application_name, 6) AS service FROM pg_stat_activity
    WHERE datname = current_database() AND application_name LIKE 'fixp %' ORDER BY service`);
  if (rows.length > 0) {
    const services = rows.map(({ service }) => service).join(', ');
    throw new Error(`Stop the exchange first: the database is in use by ${services}`);
  }
}

async function refuseIfFilled(client: pg.ClientBase, names: string[]): Promise<void> {
  for (const name of names) {
    if (countRows({ schemas: [await describeSchema(client, name)] }) > 0) {
      throw new Error(`The database already holds data of ${name}; add --replace to discard it`);
    }
  }
}

/** Empties a schema and enters it as its owner. Its epoch goes on rising, as switches require. */
async function resetSchema(client: pg.ClientBase, name: string, migrated: boolean): Promise<void> {
  const schema = pg.escapeIdentifier(name);
  const leader = qualified(name, '_fixp_leader');
  await client.query('SET LOCAL ROLE NONE');
  const owners = await client.query<{ owner: string }>(
    'SELECT nspowner::regrole::text AS owner FROM pg_namespace WHERE nspname = $1',
    [name],
  );
  const owner = owners.rows.at(0)?.owner;
  const epochs = migrated ? (await client.query(`SELECT epoch FROM ${leader}`)).rows : [];
  if (migrated) {
    await client.query(
      `DROP SCHEMA ${schema} CASCADE; CREATE SCHEMA ${schema} AUTHORIZATION ${owner}`,
    );
  }
  if (owner) {
    await client.query(`SET LOCAL ROLE ${owner}`);
  }
  await enterSchema(client, name);
  for (const { epoch } of epochs as { epoch: string }[]) {
    await client.query(`INSERT INTO ${leader} (epoch) VALUES ($1::bigint + 1)`, [epoch]);
  }
}

async function load(
  client: pg.ClientBase,
  schema: SchemaContents,
  reader: BackupReader,
): Promise<void> {
  // Tables come in any order, so their foreign keys are checked once all are loaded.
  const keys = await client.query<{ table: string; name: string; definition: string }>(
    `SELECT conrelid::regclass::text AS table, quote_ident(conname) AS name,
            pg_get_constraintdef(oid) AS definition
     FROM pg_constraint WHERE contype = 'f' AND connamespace = to_regnamespace($1)`,
    [pg.escapeIdentifier(schema.name)],
  );
  for (const { table, name } of keys.rows) {
    await client.query(`ALTER TABLE ${table} DROP CONSTRAINT ${name}`);
  }
  for (const { name, columns } of schema.tables) {
    const table = qualified(schema.name, name);
    await client.query(`TRUNCATE ${table}; ALTER TABLE ${table} DISABLE TRIGGER USER`);
    const copy = client.query(copyFrom(`COPY ${table} ${columnList(columns)} FROM STDIN`));
    await pipeline(reader.table(), copy);
    await client.query(`ALTER TABLE ${table} ENABLE TRIGGER USER`);
  }
  for (const { table, name, definition } of keys.rows) {
    await client.query(`ALTER TABLE ${table} ADD CONSTRAINT ${name} ${definition}`);
  }
  for (const { name, value } of schema.sequences) {
    await client.query('SELECT setval($1, $2)', [qualified(schema.name, name), value]);
  }
}
