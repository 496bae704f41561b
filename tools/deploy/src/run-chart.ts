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

/** Starts every pod of a rendered chart, as a cluster would that holds one Secret. */
export async function runChart(
  cluster: LocalCluster,
  objects: Rendered[],
  secret: Record<string, string>,
): Promise<void> {
  const pods = objects.flatMap(podsOf);
  for (const service of objects.filter(({ kind }) => kind === 'Service')) {
    addNames(cluster, service, pods);
  }
  const describe = (pod: Pod, spec: IContainer): Container => {
    const container = containerOf(pod, spec, secret, cluster.addressOf(pod.name));
    for (const { name, mountPath, subPath = '' } of spec.volumeMounts ?? []) {
      const source = pod.template.spec?.volumes?.find((volume) => volume.name === name)?.configMap;
      const files = objects.find(({ data, metadata }) => data && metadata.name === source?.name);
      if (files?.data) {
        cluster.writeFile(container, container.mounts[mountPath], files.data[subPath]);
      }
    }
    return container;
  };
  const isDatabase = (pod: Pod): boolean => pod.template.spec?.containers[0].name === 'postgresql';
  for (const pod of [...pods.filter(isDatabase), ...pods.filter((pod) => !isDatabase(pod))]) {
    const { containers = [] } = pod.template.spec ?? {};
    const container = describe(pod, containers[0]);
    if (isDatabase(pod)) {
      await cluster.startPostgres(pod.owner.metadata.name, container);
    } else if (pod.owner.kind === 'Job') {
      await cluster.run(container);
    } else {
      await cluster.start(container);
    }
  }
  await cluster.ready();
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
    if (found === undefined) {
      throw new Error(`${pod.name} has no value for ${name}`);
    }
    environment[name] = found;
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
