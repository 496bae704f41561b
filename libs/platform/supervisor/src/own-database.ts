import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type pg from 'pg';
import { FolderInUseError, ProcessGroup } from '@fixp/servers';
import { ownPostgres } from './backing-services.js';
import { withDatabase } from './database.js';
import type { Connection } from './resources.js';
import { openSecrets } from './secrets.js';

/** Works on a data folder's database, which is started for the purpose unless `fixp up` is running it. */
export async function withOwnDatabase<Result>(
  folder: string,
  work: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  let group: ProcessGroup;
  try {
    group = await ProcessGroup.open(folder, () => undefined);
  } catch (error) {
    const path = join(folder, 'connection.json');
    if (error instanceof FolderInUseError && existsSync(path)) {
      return withDatabase((JSON.parse(readFileSync(path, 'utf8')) as Connection).database, work);
    }
    throw error;
  }
  try {
    const urlFor = await ownPostgres(group, openSecrets(folder));
    return await withDatabase(urlFor(), work);
  } finally {
    await group.stop();
  }
}
