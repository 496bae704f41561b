import type { IContainer, IPodTemplateSpec, IServiceSpec } from 'kubernetes-models/v1';
import type { KubernetesObject } from './helm.js';
import type { Container, LocalCluster } from './local-cluster.js';

interface Rendered extends KubernetesObject {
  data?: Record<string, string>;
  spec?: IServiceSpec & { replicas?: number; serviceName?: string; template?: IPodTemplateSpec };
}

interface Pod {
  name: string;
  owner: Rendered;
  template: IPodTemplateSpec;
}

/** Starts every pod of a rendered chart, as a cluster would that holds `secret`, and `tlsSecrets` by name. */
export async function runChart(
  cluster: LocalCluster,
  objects: Rendered[],
  secret: Record<string, string>,
  tlsSecrets: Record<string, Record<string, string>> = {},
): Promise<Container[]> {
  const pods = objects.flatMap(podsOf);
  for (const service of objects.filter(({ kind }) => kind === 'Service')) {
    addNames(cluster, service, pods);
  }
  const describe = (pod: Pod, spec: IContainer): Container => {
    const container = containerOf(pod, spec, secret, cluster.addressOf(pod.name));
    for (const { name, mountPath, subPath = '' } of spec.volumeMounts ?? []) {
      const volume = pod.template.spec?.volumes?.find((candidate) => candidate.name === name);
      const files = objects.find(
        ({ data, metadata }) => data && metadata.name === volume?.configMap?.name,
      );
      if (files?.data) {
        cluster.writeFile(container, container.mounts[mountPath], files.data[subPath]);
      }
      if (volume?.secret) {
        const { secretName = '', items } = volume.secret;
        const data = tlsSecrets[secretName];
        for (const { key, path } of items ?? Object.keys(data).map((key) => ({ key, path: key }))) {
          cluster.writeFile(container, `${container.mounts[mountPath]}/${path}`, data[key]);
        }
      }
    }
    return container;
  };
  const isDatabase = (pod: Pod): boolean => pod.template.spec?.containers[0].name === 'postgresql';
  const described = [];
  for (const pod of [...pods.filter(isDatabase), ...pods.filter((pod) => !isDatabase(pod))]) {
    const { containers = [], initContainers = [] } = pod.template.spec ?? {};
    for (const first of initContainers) {
      await cluster.run(describe(pod, first));
    }
    const container = describe(pod, containers[0]);
    described.push(container);
    if (isDatabase(pod)) {
      await cluster.startPostgres(pod.owner.metadata.name, container);
    } else if (pod.owner.kind === 'Job') {
      await cluster.run(container);
    } else {
      await cluster.start(container);
    }
  }
  await cluster.ready();
  return described;
}

function podsOf(owner: Rendered): Pod[] {
  const { template, replicas = 1 } = owner.spec ?? {};
  return template
    ? Array.from({ length: replicas }, (_, index) => {
        return { name: `${owner.metadata.name}-${index}`, owner, template };
      })
    : [];
}

/** A Service's name leads to the first pod that it selects. */
function addNames(cluster: LocalCluster, service: Rendered, pods: Pod[]): void {
  const { name } = service.metadata;
  const selected = pods.filter(({ template }) =>
    Object.entries(service.spec?.selector ?? {}).every(
      ([label, value]) => template.metadata?.labels?.[label] === value,
    ),
  );
  if (selected.length === 0) {
    throw new Error(`Service ${name} selects no pod`);
  }
  cluster.addName(name, selected[0].name);
  for (const pod of selected.filter(({ owner }) => owner.spec?.serviceName === name)) {
    cluster.addName(`${pod.name}.${name}`, pod.name);
  }
}

function containerOf(
  pod: Pod,
  spec: IContainer,
  secret: Record<string, string>,
  address: string,
): Container {
  const fields: Record<string, string> = { 'status.podIP': address, 'metadata.name': pod.name };
  const environment = spec.envFrom ? { ...secret } : {};
  for (const { name, value, valueFrom } of spec.env ?? []) {
    const found =
      value?.replace(/\$\((\w+)\)/g, (whole, earlier: string) => environment[earlier] ?? whole) ??
      secret[valueFrom?.secretKeyRef?.key ?? ''] ??
      fields[valueFrom?.fieldRef?.fieldPath ?? ''];
    if (found !== undefined) {
      environment[name] = found;
    } else if (!valueFrom?.secretKeyRef?.optional) {
      throw new Error(`${pod.name} has no value for ${name}`);
    }
  }
  const probes = [spec.readinessProbe, spec.livenessProbe, spec.startupProbe]
    .filter((probe) => probe !== undefined)
    .map(({ exec, httpGet }) => {
      const port = spec.ports?.find(({ name }) => name === httpGet?.port)?.containerPort;
      return exec?.command ?? `${port}${httpGet?.path}`;
    });
  return {
    name: pod.name,
    host: pod.name,
    image: spec.image,
    command: [...(spec.command ?? []), ...(spec.args ?? [])],
    environment,
    mounts: Object.fromEntries(
      (spec.volumeMounts ?? []).map(({ mountPath }) => [mountPath, `${pod.name}${mountPath}`]),
    ),
    probes,
  };
}
