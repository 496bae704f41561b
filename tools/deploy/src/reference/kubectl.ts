import type { Identity } from '@fixp/servers';
import { waitFor } from '@fixp/util';
import type { Terminal } from './terminal.js';

interface Pod {
  metadata: { uid: string; name: string; deletionTimestamp?: string };
  spec: { nodeName?: string; containers: { image: string }[] };
  status: { podIP?: string; containerStatuses?: { ready: boolean; restartCount: number }[] };
}

interface StatefulSet {
  metadata: { name: string };
  spec: { replicas: number };
}

/** The pods of the Helm release `ix`, but for those of Jobs. */
export async function listPods(terminal: Terminal, roles?: string): Promise<Pod[]> {
  const selector = roles ? `fixp/role in (${roles})` : 'fixp/role,fixp/role!=job';
  const text = await terminal.machine.run(`kubectl get pods --selector '${selector}' -o json`);
  return (JSON.parse(text) as { items: Pod[] }).items;
}

/** Equal before and after only if none of these pods, or their containers, restarted. */
export async function listRuns(terminal: Terminal, roles: string): Promise<string[]> {
  return (await listPods(terminal, roles)).map(
    ({ metadata, status }) =>
      `${metadata.name} ${metadata.uid} ${status.containerStatuses?.[0].restartCount}`,
  );
}

/** Waits until every rollout has ended, every deleted pod is back, and all are ready. */
export async function waitForPods(terminal: Terminal): Promise<void> {
  await terminal.run('kubectl rollout status deployment --timeout=4m');
  const expected = await statefulPodNames(terminal);
  const isReady = ({ metadata, status }: Pod): boolean =>
    !metadata.deletionTimestamp && status.containerStatuses?.[0].ready === true;
  const areAllReady = async (): Promise<boolean> => {
    const pods = await listPods(terminal);
    const names = new Set(pods.map(({ metadata }) => metadata.name));
    return pods.every(isReady) && expected.every((name) => names.has(name));
  };
  await waitFor('every pod to be ready', areAllReady, { timeoutMs: 180_000, intervalMs: 2000 });
}

async function statefulPodNames(terminal: Terminal): Promise<string[]> {
  const text = await terminal.machine.run('kubectl get statefulsets -o json');
  return (JSON.parse(text) as { items: StatefulSet[] }).items.flatMap(({ metadata, spec }) =>
    Array.from({ length: spec.replicas }, (_, index) => `${metadata.name}-${index}`),
  );
}

/** Points the terminal at the API's Service, which unlike a forwarded port outlives a pod. */
export async function useService(terminal: Terminal): Promise<void> {
  await terminal.run(`export FIXP_TOKEN=$(sed -n 's/^ADMIN_TOKEN=//p' fixp.env)
export FIXP_SERVER=$(kubectl get service ix-exchange -o jsonpath={.spec.clusterIP}):50051`);
}

/** Every pod's state, the latest warnings, and the logs of the pods that are not ready. */
export function describePods(terminal: Terminal): Promise<string> {
  return terminal.run(`kubectl get pods -o wide
kubectl events --types=Warning | tail -20
kubectl get pods | awk '$2 == "0/1" { print $1 }' | xargs -rn1 kubectl logs --prefix --tail=8 || true`);
}

/** A Secret with `tls.crt`, `tls.key` and `ca.crt`. */
export async function createTlsSecret(
  terminal: Terminal,
  name: string,
  { ca, cert, key }: Identity,
): Promise<void> {
  const stringData = { 'ca.crt': ca, 'tls.crt': cert, 'tls.key': key };
  const secret = { apiVersion: 'v1', kind: 'Secret', metadata: { name }, stringData };
  await terminal.run('kubectl create --filename -', JSON.stringify(secret));
}
