import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ProcessGroup } from '@fixp/servers';
import { withDatabase } from '@fixp/supervisor';
import { freePort } from './fault-exchange.js';

/** Starts PgBouncer in session mode, ignoring no start-up parameter. Gives the URL that leads through it. */
export async function startPgBouncer(group: ProcessGroup, databaseUrl: string): Promise<string> {
  const { hostname, port: serverPort, username, password } = new URL(databaseUrl);
  const port = await freePort();
  const [settings, users] = ['pgbouncer.ini', 'users.txt'].map((name) => join(group.folder, name));
  const lines = [
    '[databases]',
    `* = host=${hostname} port=${serverPort}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'pool_mode = session',
    'default_pool_size = 100',
    'server_login_retry = 1',
    'auth_type = scram-sha-256',
    `auth_file = ${users}`,
  ];
  writeFileSync(settings, `${lines.join('\n')}\n`);
  writeFileSync(users, `"${username}" "${password}"\n`);
  chmodSync(group.folder, 0o755);
  const url = Object.assign(new URL(databaseUrl), { port }).href;
  const pooler = group.start({
    name: 'pgbouncer',
    service: 'pgbouncer',
    command: 'pgbouncer',
    // It refuses to run as root.
    arguments: [...(process.getuid?.() === 0 ? ['--user=nobody'] : []), settings],
    isReady: () => withDatabase(url, () => Promise.resolve(true)),
  });
  await pooler.ready();
  return url;
}
