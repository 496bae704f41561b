import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { Machine } from './machine.js';
import type { Site } from './site.js';

interface Service {
  metadata: { name: string; namespace: string };
  spec: { clusterIP: string };
}

interface EndpointSlice {
  metadata: { namespace: string; labels: Record<string, string> };
  endpoints: { addresses: string[]; hostname?: string; conditions: { ready: boolean } }[] | null;
}

const proxy = 'http://127.0.0.1:8001';
const pollMs = 500;

/** Stands in for CoreDNS: dnsmasq serves the machine's `/etc/hosts`, and the Services' names. */
export function startClusterDns(site: Site, machine: Machine): void {
  const hosts = join(machine.options.folder, 'services');
  writeFileSync(hosts, '');
  machine.serve('kubectl proxy');
  machine.serve('dnsmasq --keep-in-foreground --no-resolv', {
    'conf-file': '/dev/null',
    'addn-hosts': hosts,
    'pid-file': '/run/dnsmasq.pid',
    'log-facility': '-',
    local: '/#/',
    user: 'root',
  });

  let isOpen = true;
  const following = (async () => {
    while (isOpen) {
      await delay(pollMs);
      const text = await listRecords().catch(() => undefined);
      if (text !== undefined && text !== readFileSync(hosts, 'utf8')) {
        writeFileSync(hosts, text);
        await machine.run('kill -HUP $(cat /run/dnsmasq.pid)');
      }
    }
  })();
  site.onClose(() => {
    isOpen = false;
    return following;
  });
}

async function list<Item>(path: string): Promise<Item[]> {
  return ((await (await fetch(proxy + path)).json()) as { items: Item[] }).items;
}

async function listRecords(): Promise<string> {
  const services = await list<Service>('/api/v1/services');
  const slices = await list<EndpointSlice>('/apis/discovery.k8s.io/v1/endpointslices');
  return services
    .flatMap(({ metadata: { name, namespace }, spec: { clusterIP } }) => {
      const domain = `${name}.${namespace}.svc.cluster.local`;
      if (clusterIP !== 'None') {
        return `${clusterIP} ${domain}\n`;
      }
      return slices
        .filter(({ metadata }) => metadata.namespace === namespace)
        .filter(({ metadata }) => metadata.labels['kubernetes.io/service-name'] === name)
        .flatMap(({ endpoints }) => endpoints ?? [])
        .filter(({ conditions }) => conditions.ready)
        .map(({ addresses: [address], hostname }) =>
          hostname ? `${address} ${domain} ${hostname}.${domain}\n` : `${address} ${domain}\n`,
        );
    })
    .join('');
}
