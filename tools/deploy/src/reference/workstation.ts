import { dirname, join } from 'node:path';
import { findProgram, hasProgram, whyNoNamespaces } from '@fixp/test-kit';
import { hasCgroupV1 } from './cgroups.js';
import { copyCheckout, copyRelease } from './checkouts.js';
import type { Machine } from './machine.js';
import { mirrorUrl, startNpmMirror } from './npm-mirror.js';
import { keptFolder, type Site } from './site.js';
import { Terminal } from './terminal.js';

export interface Workstation {
  /** In a copy of the working tree. */
  terminal: Terminal;
  /** The folder with the last release's files. */
  release: string;
}

export const nodeImage = 'node:20-bookworm-slim';
const enginePrograms = [
  'docker',
  'dockerd',
  'containerd',
  'runc',
  'iptables',
  'ping',
  'curl',
  'git',
];

/** Why the engine and these other programs cannot run here, if they cannot. */
export function whyNoEngine(others: string[] = []): string | undefined {
  const missing = [...enginePrograms, ...others].filter((name) => !hasProgram(name));
  if (missing.length > 0) {
    return `needs ${missing.join(', ')} on PATH`;
  }
  if (!process.env.BASE_IMAGES) {
    return 'needs BASE_IMAGES, a folder with "docker save" archives of node, nats and postgres';
  }
  return hasCgroupV1 ? whyNoNamespaces() : 'needs cgroups of version 1';
}

/** The operator's machine, with Docker. This thread is on its network until the site closes. */
export async function startWorkstation(site: Site, address: string): Promise<Workstation> {
  const checkout = copyCheckout(join(site.folder, 'checkout'));
  const release = copyRelease(join(site.folder, 'release'));
  await startNpmMirror(site, [checkout, release]);
  const machine = await site.addMachine('workstation', address);
  site.onClose(machine.network.enter());
  await startEngine(site, machine);

  await machine.run(`for file in ${process.env.BASE_IMAGES}/*; do docker load -i $file; done`);
  const withMirror = `FROM ${nodeImage}\nENV npm_config_registry=${mirrorUrl}\n`;
  await machine.run(`docker build --tag ${nodeImage} -`, withMirror);
  await machine.write('~/.npmrc', 'offline=true\nupdate-notifier=false\n');
  return { terminal: new Terminal(machine, checkout), release };
}

async function startEngine(site: Site, machine: Machine): Promise<void> {
  const plugins = dirname(findProgram('docker-buildx') ?? '/usr/libexec/docker/cli-plugins/.');
  await machine.write('~/.docker/config.json', { cliPluginsExtraDirs: [plugins] });
  await machine.write('/etc/docker/daemon.json', {
    'data-root': keptFolder ? join(keptFolder, 'docker') : '/var/lib/docker',
    containerd: '/run/containerd/containerd.sock',
    bip: '198.19.128.1/24',
    'default-address-pools': [{ base: '198.19.192.0/18', size: 24 }],
    'insecure-registries': ['registry.example'],
  });
  const unused = ['io.containerd.grpc.v1.cri', 'io.containerd.internal.v1.opt'];
  const configuration = `version = 2\ndisabled_plugins = ${JSON.stringify(unused)}\n`;
  await machine.write('/etc/containerd/config.toml', configuration);
  machine.serve('containerd');
  machine.serve('dockerd');
  await machine.waitUntil('docker version');

  // Of a kept folder, only the build cache may reach the next run.
  const clear = (): Promise<string> =>
    machine.run(`docker ps --all --quiet | xargs -r docker rm --force
      docker volume ls --quiet | xargs -r docker volume rm
      docker network prune --force
      docker images --quiet --filter 'reference=fixp*' --filter 'reference=*/fixp*' |
        sort -u | xargs -r docker rmi --force`);
  await clear();
  site.onClose(clear);
}
