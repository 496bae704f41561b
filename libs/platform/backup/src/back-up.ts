import { createHash } from 'node:crypto';
import type pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import {
  columnList,
  describeSchema,
  portableText,
  qualified,
  serviceSchemas,
} from './catalogue.js';
import { endOfTable, formatName, formatVersion, type Contents } from './format.js';

/** Gives `write` a consistent, uncompressed snapshot of all services' data. They may be running. */
export async function backUp(
  client: pg.ClientBase,
  write: (bytes: AsyncIterable<Buffer>) => Promise<void>,
): Promise<Contents> {
  await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${portableText}`);
  const time = new Date().toISOString();
  const contents: Contents = { format: formatName, version: formatVersion, time, schemas: [] };
  for (const name of await serviceSchemas(client)) {
    contents.schemas.push(await describeSchema(client, name));
  }
  if (contents.schemas.length === 0) {
    await client.query('ROLLBACK');
    throw new Error('The database holds no exchange, so there is nothing to back up');
  }
  await write(withChecksum(dump(client, contents)));
  await client.query('COMMIT');
  return contents;
}

async function* dump(client: pg.ClientBase, contents: Contents): AsyncGenerator<Buffer> {
  yield Buffer.from(`${JSON.stringify(contents)}\n`);
  for (const schema of contents.schemas) {
    for (const { name, columns } of schema.tables) {
      const table = `${qualified(schema.name, name)} ${columnList(columns)}`;
      yield* client.query(copyTo(`COPY ${table} TO STDOUT`));
      yield Buffer.from(endOfTable);
    }
  }
}

async function* withChecksum(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
  yield Buffer.from(`${hash.digest('hex')}\n`);
}
