import { chownSync, existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import pRetry from 'p-retry';
import { freePorts } from './free-ports.js';
import type { ManagedProcess } from './managed-process.js';
import { copyEmptyCluster, placeIn, postgresPrograms } from './postgres-files.js';
import { writePrivateFile } from './private-file.js';
import type { ProcessGroup } from './process-group.js';
import { run } from './run.js';

export interface PostgresOptions {
  /** The superuser's, made of letters and digits. It is set when the data is first created. */
  password: string;
  /** Nothing is flushed to disk. The data still survives kill -9, but not a power cut. */
  disposable?: boolean;
  /** PEM files for 127.0.0.1. The URL then insists on TLS. */
  tls?: { ca: string; cert: string; key: string };
}

export interface PostgresServer {
  /** For DATABASE_URL, as the superuser. */
  url: string;
  process: ManagedProcess;
}

/** Starts PostgreSQL on loopback, with its data in the group's folder `postgres`. */
export async function startPostgres(
  group: ProcessGroup,
  options: PostgresOptions,
): Promise<PostgresServer> {
  const programs = await postgresPrograms();
  const folder = join(group.folder, 'postgres');
  if (!existsSync(folder)) {
    await createCluster(programs, folder, options);
  }
  const { tls } = options;
  if (tls) {
    copyInto(folder, 'server.crt', tls.cert);
    copyInto(folder, 'server.key', tls.key);
  }
  const [port] = await freePorts(1);
  const settings = {
    listen_addresses: '127.0.0.1',
    port,
    unix_socket_directories: '',
    max_connections: 300,
    // The default kind is left behind in /dev/shm after kill -9.
    dynamic_shared_memory_type: 'mmap',
    io_method: 'sync',
    max_logical_replication_workers: 0,
    jit: 'off',
    ssl: tls ? 'on' : 'off',
    fsync: options.disposable ? 'off' : 'on',
  };
  const pidFile = join(folder, 'postmaster.pid');
  const server = group.start({
    name: 'postgres',
    service: 'postgres',
    command: join(programs, 'postgres'),
    arguments: Object.entries(settings).map(([name, value]) => `--${name}=${value}`),
    ...placeIn(folder),
    // The group has the folder to itself, and a stale file may name an id that is in use again.
    prepare: () => rmSync(pidFile, { force: true }),
    isReady: async () => /^ready\s*$/m.test(readFileSync(pidFile, 'utf8')),
  });
  // PostgreSQL refuses to start until the workers of a killed server have exited.
  await pRetry(() => server.ready(), {
    retries: 6,
    minTimeout: 0,
    shouldRetry: ({ error }) => error.message.includes('pre-existing shared memory'),
  });
  const query = tls ? `?sslmode=verify-full&sslrootcert=${encodeURIComponent(tls.ca)}` : '';
  const url = `postgresql://postgres:${options.password}@127.0.0.1:${port}/postgres${query}`;
  return { url, process: server };
}

/** PostgreSQL may run as a user who can read nothing outside its folder. */
function copyInto(folder: string, name: string, source: string): void {
  const { user } = placeIn(folder);
  writePrivateFile(join(folder, name), readFileSync(source, 'utf8'));
  if (user) {
    chownSync(join(folder, name), user.uid, user.gid);
  }
}

async function createCluster(
  programs: string,
  folder: string,
  { password, disposable }: PostgresOptions,
): Promise<void> {
  const temporary = `${folder}.new`;
  rmSync(temporary, { recursive: true, force: true });
  await copyEmptyCluster(programs, temporary);
  const placement = placeIn(temporary);
  await run(
    join(programs, 'postgres'),
    ['--single', '-F', '--exit_on_error=on', '--shared_buffers=1MB', 'postgres'],
    placement,
    `ALTER ROLE postgres PASSWORD '${password}'\n`,
  );
  if (!disposable) {
    await run(join(programs, 'initdb'), ['--sync-only'], placement);
  }
  renameSync(temporary, folder);
}
