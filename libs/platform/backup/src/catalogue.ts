import pg from 'pg';
import type { SchemaContents } from './format.js';

/** Settings under which COPY's text reads back the same, whatever the server's own settings are. */
export const portableText = `
  SET LOCAL DateStyle = 'ISO'; SET LOCAL IntervalStyle = 'postgres'; SET LOCAL TimeZone = 'UTC';
  SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = 'hex';
  SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0`;

export function qualified(schema: string, name: string): string {
  return `${pg.escapeIdentifier(schema)}.${pg.escapeIdentifier(name)}`;
}

export function columnList(columns: string[]): string {
  return `(${columns.map(pg.escapeIdentifier).join(', ')})`;
}

/** Every schema that a FIXP service has migrated, of any release. */
export async function serviceSchemas(client: pg.ClientBase): Promise<string[]> {
  const { rows } = await client.query<{ name: string }>(`
    SELECT nspname AS name FROM pg_class JOIN pg_namespace ON relnamespace = pg_namespace.oid
    WHERE relname = '_fixp_leader' ORDER BY nspname`);
  return rows.map(({ name }) => name);
}

export async function describeSchema(client: pg.ClientBase, name: string): Promise<SchemaContents> {
  const migrations = await client.query<{ name: string; checksum: string }>(`
    SELECT migration_name AS name, checksum FROM ${qualified(name, '_prisma_migrations')}
    WHERE finished_at IS NOT NULL ORDER BY finished_at, migration_name`);
  const sequences = await client.query<{ name: string; value: string }>(
    `SELECT sequencename AS name, last_value::text AS value FROM pg_sequences
     WHERE schemaname = $1 AND last_value IS NOT NULL ORDER BY sequencename`,
    [name],
  );
  const found = await client.query<{ name: string; columns: string[] }>(
    `SELECT relname AS name, array_agg(attname::text ORDER BY attnum) AS columns
     FROM pg_class
       JOIN pg_namespace ON relnamespace = pg_namespace.oid
       JOIN pg_attribute ON attrelid = pg_class.oid
     WHERE nspname = $1 AND relkind = 'r' AND relname NOT IN ('_prisma_migrations', '_fixp_leader')
       AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
     GROUP BY relname ORDER BY relname`,
    [name],
  );
  const tables = [];
  for (const table of found.rows) {
    const { rows } = await client.query<{ count: string }>(
      `SELECT count(*) FROM ONLY ${qualified(name, table.name)}`,
    );
    tables.push({ ...table, rows: Number(rows[0].count) });
  }
  return { name, migrations: migrations.rows, sequences: sequences.rows, tables };
}
