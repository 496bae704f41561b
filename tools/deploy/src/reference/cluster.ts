import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { CertificateAuthority } from '@fixp/test-kit';
import { startClusterDns } from './cluster-dns.js';
import { serviceNetwork, startControlPlane, writeCredentials } from './control-plane.js';
import type { Machine } from './machine.js';
import { pauseImage, startNode } from './node.js';
import type { Site } from './site.js';
import { nodeImage, startWorkstation, whyNoEngine, type Workstation } from './workstation.js';

export interface Cluster extends Workstation {
  /** `rack-1` at 198.51.100.1, and so on. */
  nodes: Machine[];
}

const address = '198.51.100.100';
const volumeCount = 12;
const subnetOf = (node: number): string => `198.18.${node}.0/24`;

export function whyNoCluster(): string | undefined {
  const kubernetes = ['apiserver', 'controller-manager', 'scheduler', 'proxy', 'router'].map(
    (name) => `kube-${name}`,
  );
  const others = ['kubelet', 'kubectl', 'helm', 'etcd', 'ctr', 'host-local', 'ipset'];
  return whyNoEngine([...kubernetes, ...others, 'docker-registry', 'dnsmasq']);
}

/** The workstation also runs the control plane, DNS, and the registry `registry.example`. */
export async function startCluster(site: Site, nodeCount: number): Promise<Cluster> {
  site.hosts.push(`${address} registry.example db.example`);
  const workstation = await startWorkstation(site, address);
  const { machine } = workstation.terminal;
  const identity = await (await CertificateAuthority.create()).issue('cluster', [address]);
  await writeCredentials(machine, identity, address);
  await startControlPlane(machine);
  await startRegistry(machine);
  startClusterDns(site, machine);

  const nodes: Machine[] = [];
  for (let number = 1; number <= nodeCount; number++) {
    const node = await site.addMachine(`rack-${number}`, `198.51.100.${number}`);
    await site.router.ip(
      `route add ${subnetOf(number)} via ${node.options.address}`,
      `route replace ${serviceNetwork} via ${node.options.address}`,
    );
    await writeCredentials(node, identity, address);
    nodes.push(node);
  }
  await Promise.all(nodes.map((node, index) => startNode(node, subnetOf(index + 1), address)));
  await addVolumes(site, machine);
  await machine.waitUntil('kubectl get serviceaccount default');
  return { ...workstation, nodes };
}

async function startRegistry(machine: Machine): Promise<void> {
  await machine.write('/etc/registry.json', {
    version: 0.1,
    storage: { filesystem: { rootdirectory: '/var/lib/registry' } },
    http: { addr: `${address}:80` },
  });
  machine.serve('docker-registry serve /etc/registry.json');
  const pause = `FROM ${nodeImage}\nENTRYPOINT ["sleep", "infinity"]\n`;
  await machine.run(`docker build --tag ${pauseImage} - && docker push ${pauseImage}`, pause);
  await machine.run(`for image in nats:2.14-alpine postgres:18-alpine; do
    docker tag $image registry.example/library/$image
    docker push registry.example/library/$image
  done`);
}

/** Folders that every node can mount, as with network storage. */
async function addVolumes(site: Site, machine: Machine): Promise<void> {
  const anyNode = { matchExpressions: [{ key: 'kubernetes.io/os', operator: 'Exists' }] };
  const volumes = Array.from({ length: volumeCount }, (_, index) => {
    const path = join(site.folder, `volume-${index}`);
    mkdirSync(path);
    const spec = {
      storageClassName: 'shared',
      capacity: { storage: '10Gi' },
      accessModes: ['ReadWriteOnce'],
      local: { path },
      nodeAffinity: { required: { nodeSelectorTerms: [anyNode] } },
    };
    return { apiVersion: 'v1', kind: 'PersistentVolume', metadata: { name: `v${index}` }, spec };
  });
  const annotations = { 'storageclass.kubernetes.io/is-default-class': 'true' };
  const storageClass = {
    apiVersion: 'storage.k8s.io/v1',
    kind: 'StorageClass',
    metadata: { name: 'shared', annotations },
    provisioner: 'kubernetes.io/no-provisioner',
  };
  const list = { apiVersion: 'v1', kind: 'List', items: [storageClass, ...volumes] };
  await machine.run('kubectl create --filename -', JSON.stringify(list));
}
