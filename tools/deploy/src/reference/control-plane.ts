import type { Identity } from '@fixp/servers';
import type { Machine } from './machine.js';

export const serviceNetwork = '198.19.0.0/24';
export const podNetwork = '198.18.0.0/16';

/** Every program of the cluster has the same identity, as a server and as a client. */
export const files = {
  ca: '/etc/kubernetes/ca.crt',
  cert: '/etc/kubernetes/tls.crt',
  key: '/etc/kubernetes/tls.key',
  kubeconfig: '/etc/kubernetes/kubeconfig',
};

export async function writeCredentials(
  machine: Machine,
  identity: Identity,
  server: string,
): Promise<void> {
  for (const part of ['ca', 'cert', 'key'] as const) {
    await machine.write(files[part], identity[part]);
  }
  const cluster = { server: `https://${server}:6443`, 'certificate-authority': files.ca };
  const user = { 'client-certificate': files.cert, 'client-key': files.key };
  await machine.write(files.kubeconfig, {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'test', cluster }],
    users: [{ name: 'test', user }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
    'current-context': 'test',
  });
}

/** As on many clusters, a namespace without a label admits no pod on the node's network. */
const admission = {
  apiVersion: 'apiserver.config.k8s.io/v1',
  kind: 'AdmissionConfiguration',
  plugins: [
    {
      name: 'PodSecurity',
      configuration: {
        apiVersion: 'pod-security.admission.config.k8s.io/v1',
        kind: 'PodSecurityConfiguration',
        defaults: { enforce: 'baseline' },
      },
    },
  ],
};

export async function startControlPlane(machine: Machine): Promise<void> {
  await machine.run(`install -D --mode=600 ${files.kubeconfig} ~/.kube/config`);
  await machine.write('/etc/kubernetes/admission.json', admission);
  machine.serve('etcd', { 'data-dir': '/var/lib/etcd', 'unsafe-no-fsync': true });
  machine.serve('kube-apiserver', {
    'etcd-servers': 'http://127.0.0.1:2379',
    'advertise-address': machine.options.address,
    'service-cluster-ip-range': serviceNetwork,
    'admission-control-config-file': '/etc/kubernetes/admission.json',
    'anonymous-auth': false,
    'client-ca-file': files.ca,
    'tls-cert-file': files.cert,
    'tls-private-key-file': files.key,
    'kubelet-client-certificate': files.cert,
    'kubelet-client-key': files.key,
    'kubelet-preferred-address-types': 'InternalIP',
    'service-account-issuer': 'https://kubernetes.default.svc',
    'service-account-key-file': files.cert,
    'service-account-signing-key-file': files.key,
  });
  await machine.waitUntil('kubectl get --raw /readyz');
  const common = { kubeconfig: files.kubeconfig, 'leader-elect': false, 'secure-port': 0 };
  machine.serve('kube-scheduler', common);
  machine.serve('kube-controller-manager', {
    ...common,
    'root-ca-file': files.ca,
    'service-account-private-key-file': files.key,
    'flex-volume-plugin-dir': '/var/lib/volume-plugins',
  });
}
