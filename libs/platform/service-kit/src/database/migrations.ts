import { createHash, randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { messageOf } from '@fixp/util';
import { isDatabaseError } from './errors.js';

/** A migration that will never apply, however often it is tried. */
export class MigrationError extends Error {
  override readonly name = 'MigrationError';
}

const bookkeeping = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  );
  CREATE TABLE IF NOT EXISTS _fixp_leader (
    singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    epoch bigint NOT NULL
  )`;

/**
 * Brings a schema up to date from a folder in Prisma's layout, each migration whole or not at
 * all. Replicas may race. Migrations of a later release are left alone. Gives the names applied.
 */
export async function migrate(pool: pg.Pool, schema: string, folder: string): Promise<string[]> {
  const client = await pool.connect();
  try {
    await client.query('SELECT pg_advisory_lock(hashtextextended($1, 0))', [`fixp ${schema}`]);
    await enterSchema(client, schema);
    const { rows } = await client.query<{ migration_name: string; checksum: string }>(
      'SELECT migration_name, checksum FROM _prisma_migrations WHERE finished_at IS NOT NULL',
    );
    const recorded = new Map(rows.map((row) => [row.migration_name, row.checksum]));
    const applied = [];
    for (const migration of readMigrations(folder)) {
      const checksum = recorded.get(migration.name);
      if (checksum === undefined) {
        await client.query('BEGIN');
        await applyMigration(client, migration);
        await client.query('COMMIT');
        applied.push(migration.name);
      } else if (checksum !== migration.checksum) {
        throw new MigrationError(
          `Migration ${migration.name} of ${schema} was edited after it was applied. ` +
            'Undo the edit and add a new migration.',
        );
      }
    }
    return applied;
  } finally {
    // Closing the connection gives up the lock, and rolls back a migration that failed.
    client.release(true);
  }
}

export interface Migration {
  name: string;
  sql: string;
  checksum: string;
}

export function readMigrations(folder: string): Migration[] {
  return (existsSync(folder) ? readdirSync(folder).sort() : [])
    .filter((name) => existsSync(join(folder, name, 'migration.sql')))
    .map((name) => {
      const sql = readFileSync(join(folder, name, 'migration.sql'), 'utf8');
      return { name, sql, checksum: createHash('sha256').update(sql).digest('hex') };
    });
}

/** Makes a schema the connection's own, creating it and its bookkeeping tables if need be. */
export async function enterSchema(client: pg.ClientBase, schema: string): Promise<void> {
  const quoted = pg.escapeIdentifier(schema);
  // A service's own role may not create schemas, even with IF NOT EXISTS.
  const found = await client.query('SELECT FROM pg_namespace WHERE nspname = $1', [schema]);
  if (found.rowCount === 0) {
    await client.query(`CREATE SCHEMA ${quoted}`);
  }
  await client.query(`SET search_path TO ${quoted}`);
  await client.query(bookkeeping);
}

/** Runs and records one migration, in the caller's transaction. */
export async function applyMigration(client: pg.ClientBase, migration: Migration): Promise<void> {
  await client.query(migration.sql).catch((error: unknown) => {
    const refused =
      error instanceof pg.DatabaseError && error.severity === 'ERROR' && !isDatabaseError(error);
    throw refused
      ? new MigrationError(`Migration ${migration.name} failed: ${messageOf(error)}`)
      : error;
  });
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, clock_timestamp(), 1)`,
    [randomUUID(), migration.checksum, migration.name],
  );
}
