import { createWriteStream, existsSync, statSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type pg from 'pg';
import { backUp, BackupReader, countRows, restore, type Contents } from '@fixp/backup';
import { dataFolder } from '@fixp/client';
import { withDatabase, withOwnDatabase } from '@fixp/supervisor';
import { messageOf } from '@fixp/util';

export async function runBackup(file: string, { data }: { data?: string }): Promise<void> {
  const folder = dataFolder(data);
  const hasDatabase = ['postgres', 'connection.json'].some((name) =>
    existsSync(join(folder, name)),
  );
  if (!process.env.DATABASE_URL && !hasDatabase) {
    throw new Error(
      `${folder} holds no exchange. Name its folder with --data, or set DATABASE_URL.`,
    );
  }
  if (file === '-' && process.stdout.isTTY) {
    throw new Error('A backup is binary; send it to a file or a pipe');
  }
  const write = (bytes: AsyncIterable<Buffer>): Promise<void> =>
    file === '-' ? pipeline(bytes, createGzip(), process.stdout) : writeAtomically(file, bytes);
  const contents = await inDatabase(folder, (client) => backUp(client, write));
  console.error(`Saved ${summary(contents)}`);
}

export async function runRestore(
  file: string,
  { data, replace }: { data?: string; replace?: boolean },
): Promise<void> {
  const source = file === '-' ? process.stdin : await openToRead(file);
  const reader = new BackupReader(source, file === '-' ? 'Standard input' : file);
  const contents = await inDatabase(dataFolder(data), (client) =>
    restore(client, reader, { replace }),
  );
  console.log(`Restored ${summary(contents)}, as of ${contents.time}`);
}

function inDatabase(
  folder: string,
  work: (client: pg.Client) => Promise<Contents>,
): Promise<Contents> {
  const { DATABASE_URL } = process.env;
  return DATABASE_URL ? withDatabase(DATABASE_URL, work) : withOwnDatabase(folder, work);
}

async function openToRead(file: string): Promise<AsyncIterable<Buffer>> {
  const handle = await open(file).catch((error: unknown) => {
    throw new Error(`Cannot read ${file}: ${messageOf(error)}`, { cause: error });
  });
  return handle.createReadStream({ highWaterMark: 2 ** 20 });
}

/** An earlier backup of the same name stays until the new one is safely on disk. */
async function writeAtomically(file: string, bytes: AsyncIterable<Buffer>): Promise<void> {
  if (existsSync(file) && !statSync(file).isFile()) {
    throw new Error(`${file} is not a plain file. Name one, or give - for standard output.`);
  }
  const partial = `${file}.${process.pid}.partial`;
  try {
    await pipeline(bytes, createGzip(), createWriteStream(partial, { mode: 0o600, flush: true }));
    await rename(partial, file);
  } catch (error) {
    await rm(partial, { force: true });
    throw new Error(`Cannot save ${file}: ${messageOf(error)}`, { cause: error });
  }
}

function summary(contents: Contents): string {
  const services = contents.schemas.map(({ name }) => name).join(', ');
  return `${countRows(contents).toLocaleString('en')} rows of ${services}`;
}
