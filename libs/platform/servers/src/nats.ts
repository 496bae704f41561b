import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { freePorts } from './free-ports.js';
import type { ManagedProcess } from './managed-process.js';
import { findNatsServer } from './nats-binary.js';
import { writePrivateFile } from './private-file.js';
import type { ProcessGroup } from './process-group.js';

export interface NatsUser {
  user: string;
  password: string;
  /** Absent for a user who may do anything. */
  permissions?: { publish: string[]; subscribe: string[] };
}

export interface NatsOptions {
  /** Absent for a server that anyone may use. */
  users?: NatsUser[];
  /** More than one makes a cluster. */
  nodes?: number;
  /** PEM files for 127.0.0.1, with which clients and the other nodes must use TLS. */
  tls?: { ca: string; cert: string; key: string };
}

export interface NatsServer {
  /** For NATS_URL, without credentials. */
  url: string;
  processes: ManagedProcess[];
}

/** Starts NATS with JetStream on loopback, as `nats`, `nats.2` and so on. */
export async function startNats(
  group: ProcessGroup,
  { users, nodes = 1, tls }: NatsOptions = {},
): Promise<NatsServer> {
  const command = await findNatsServer();
  const ports = await freePorts(nodes);
  const routePorts = nodes > 1 ? await freePorts(nodes) : [];
  const monitorPorts = await freePorts(nodes);
  const secure = tls && { ca_file: tls.ca, cert_file: tls.cert, key_file: tls.key, timeout: 20 };
  const processes = ports.map((port, index) => {
    const name = index === 0 ? 'nats' : `nats.${index + 1}`;
    const configuration = {
      server_name: `fixp-${index + 1}`,
      listen: `127.0.0.1:${port}`,
      http: `127.0.0.1:${monitorPorts[index]}`,
      tls: secure,
      // JetStream holds leases alone, so a change in the number of nodes simply starts afresh.
      jetstream: { store_dir: join(group.folder, 'nats', `${index + 1}-of-${nodes}`) },
      // A service with millions of routes can pause for seconds.
      write_deadline: '30s',
      authorization: users && { users, timeout: 20 },
      cluster:
        nodes > 1
          ? { ...clusterOf(routePorts, index, users?.[0].password), tls: secure }
          : undefined,
    };
    const path = join(group.folder, `${name}.conf`);
    writePrivateFile(path, JSON.stringify(configuration, null, 2));
    return group.start({
      name,
      service: 'nats',
      command,
      arguments: ['--config', path],
      environment: {},
      isReady: () => sendsInfo(port),
      findFault: () => findJetStreamFault(monitorPorts[index]),
    });
  });
  await Promise.all(processes.map((server) => server.ready()));
  const scheme = tls ? 'tls' : 'nats';
  return { url: ports.map((port) => `${scheme}://127.0.0.1:${port}`).join(','), processes };
}

function clusterOf(ports: number[], index: number, password = 'open'): object {
  return {
    name: 'fixp',
    listen: `127.0.0.1:${ports[index]}`,
    authorization: { user: 'route', password, timeout: 20 },
    routes: ports.map((port) => `nats://route:${password}@127.0.0.1:${port}`),
  };
}

async function sendsInfo(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  try {
    const [greeting] = await once(socket, 'data', { signal: AbortSignal.timeout(5000) });
    return String(greeting).startsWith('INFO');
  } finally {
    socket.destroy();
  }
}

/** A write to a full disk makes NATS turn JetStream off for good, or hang while it tries to. */
async function findJetStreamFault(port: number): Promise<string | undefined> {
  const signal = AbortSignal.timeout(4000);
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      get(`http://127.0.0.1:${port}/jsz`, { agent: false, signal }, resolve).on('error', reject);
    });
    const { disabled } = (await json(response)) as { disabled?: boolean };
    return disabled ? 'it has turned JetStream off, as it does on a full disk' : undefined;
  } catch {
    return signal.aborted ? 'its JetStream does not answer' : undefined;
  }
}
