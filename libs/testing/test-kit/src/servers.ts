import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { ProcessGroup, startNats, startPostgres, type ManagedProcess } from '@fixp/servers';
import { temporaryFolder } from './temporary-folder.js';

export interface TestServers {
  folder: string;
  natsUrl: string;
  databaseUrl: string;
  /** For `Bus.connect`, `Database.open` and `startService`, or a child process. */
  environment: { NATS_URL: string; DATABASE_URL: string; FIXP_LOG_LEVEL: string };
  /** Each has `kill`, `stop`, `start` and `ready`. */
  nats: ManagedProcess[];
  postgres: ManagedProcess;
  stop(): Promise<void>;
}

/** A real NATS and a real PostgreSQL, empty and with full access. */
export async function startServers({ natsNodes = 1 } = {}): Promise<TestServers> {
  const group = await ProcessGroup.open(temporaryFolder(), () => undefined);
  const stop = async (): Promise<void> => {
    await group.stop();
    await rm(group.folder, { recursive: true, force: true });
  };
  try {
    const nats = await startNats(group, { nodes: natsNodes });
    const password = randomBytes(16).toString('hex');
    const postgres = await startPostgres(group, { password, disposable: true });
    return {
      folder: group.folder,
      natsUrl: nats.url,
      databaseUrl: postgres.url,
      environment: {
        NATS_URL: nats.url,
        DATABASE_URL: postgres.url,
        FIXP_LOG_LEVEL: process.env.FIXP_LOG_LEVEL ?? 'silent',
      },
      nats: nats.processes,
      postgres: postgres.process,
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
