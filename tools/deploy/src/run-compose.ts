import type { ComposeServices } from './compose.js';
import type { Container, LocalCluster } from './local-cluster.js';

/** Stands for the Docker host, whose network some services share. */
const dockerHost = 'docker-host';

/** Starts what `docker compose up` would, each service after those that it depends on. */
export async function runCompose(cluster: LocalCluster, services: ComposeServices): Promise<void> {
  const bridged = Object.keys(services).filter((name) => !services[name].network_mode);
  [dockerHost, ...bridged].forEach((name) => cluster.addName(name, name));
  const started = new Set<string>();
  async function start(name: string): Promise<void> {
    if (started.has(name)) {
      return;
    }
    started.add(name);
    const { depends_on: needs = {}, restart } = services[name];
    for (const need of Object.keys(needs)) {
      await start(need);
    }
    const container = composeContainer(services, name);
    if (name === 'postgresql') {
      await cluster.startPostgres(name, container);
    } else {
      await (restart ? cluster.start(container) : cluster.run(container));
    }
  }
  for (const name of Object.keys(services).filter((name) => !services[name].profiles)) {
    await start(name);
  }
  await cluster.ready();
}

export function composeContainer(services: ComposeServices, name: string): Container {
  const { command = [], environment = {}, volumes = [], healthcheck } = services[name];
  const onHost = services[name].network_mode === 'host';
  const settings = Object.entries(environment).map(([setting, value]): [string, string] => [
    setting,
    onHost ? seenFromHost(services, value) : value,
  ]);
  const mounts = volumes.map((volume): [string, string] => {
    const [source, target] =
      typeof volume === 'string' ? volume.split(':') : [volume.source, volume.target];
    return [target, source];
  });
  return {
    name,
    host: onHost ? dockerHost : name,
    command,
    environment: Object.fromEntries(settings),
    mounts: Object.fromEntries(mounts),
    probes: healthcheck ? [healthcheck.test.slice(1)] : [],
  };
}

/** On the host's network no service's name resolves, and a published port leads to its service. */
function seenFromHost(services: ComposeServices, value: string): string {
  return value.replace(/([\w.-]+):(\d+)/g, (address, host: string, port: string) => {
    if (host !== '127.0.0.1') {
      throw new Error(`${address} is not on the host's loopback`);
    }
    for (const [name, { ports = [] }] of Object.entries(services)) {
      for (const entry of ports) {
        const [published, target] =
          typeof entry === 'string'
            ? entry.replace('/tcp', '').split(':').slice(-2)
            : [entry.published, entry.target];
        if (String(published) === port) {
          return `${name}:${target}`;
        }
      }
    }
    return `${dockerHost}:${port}`;
  });
}
