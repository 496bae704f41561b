import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readMigrations } from '@fixp/service-kit';
import { withDatabase } from '@fixp/supervisor';
import { diffDatabase } from './schema-engine.js';

/**
 * The SQL that the migrations of a `prisma` folder lack to match its schema.prisma, or '' if none.
 * They are applied to a new database on the server at `url`, which should be a temporary one.
 */
export async function missingSql(url: string, folder: string): Promise<string> {
  const database = `scratch_${randomUUID().slice(0, 8)}`;
  await withDatabase(url, (client) => client.query(`CREATE DATABASE ${database}`));
  const script = await withDatabase(new URL(database, url).href, async (client) => {
    for (const { sql } of readMigrations(join(folder, 'migrations'))) {
      await client.query(sql);
    }
    return diffDatabase(client, readFileSync(join(folder, 'schema.prisma'), 'utf8'));
  });
  // A service runs each migration in its own schema, and in a transaction of its own.
  const sql = script.replace(/"public"\.|^(BEGIN;|COMMIT;|-- This is an empty migration\.)$/gm, '');
  return sql.trim();
}

/** Writes the missing SQL as a new migration and gives its path, unless nothing is missing. */
export async function writeMigration(
  url: string,
  folder: string,
  name: string,
): Promise<string | undefined> {
  const sql = await missingSql(url, folder);
  if (sql === '') {
    return undefined;
  }
  // Migrations run in the order of their names, so this one must be last whatever the clock says.
  const earlier = readMigrations(join(folder, 'migrations')).map(({ name }) => parseInt(name) || 0);
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const stamp = Math.max(now, ...earlier.map((other) => other + 1));
  const migration = join(folder, 'migrations', `${stamp}_${name}`);
  mkdirSync(migration, { recursive: true });
  writeFileSync(join(migration, 'migration.sql'), `${sql}\n`);
  return join(migration, 'migration.sql');
}
