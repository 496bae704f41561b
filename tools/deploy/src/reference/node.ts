import { dirname } from 'node:path';
import { findProgram } from '@fixp/test-kit';
import { files, podNetwork, serviceNetwork } from './control-plane.js';
import type { Machine } from './machine.js';

export const pauseImage = 'registry.example/pause';

/**
 * Starts containerd, a kubelet, kube-proxy, and kube-router for network policies alone. Every image
 * comes from `registry.example`.
 */
export async function startNode(machine: Machine, subnet: string, dns: string): Promise<void> {
  await machine.run('sysctl net.ipv4.ip_forward=1 net.bridge.bridge-nf-call-iptables=1');
  await startContainerd(machine, subnet);
  await machine.write('/etc/kubernetes/kubelet.json', {
    apiVersion: 'kubelet.config.k8s.io/v1beta1',
    kind: 'KubeletConfiguration',
    authentication: { x509: { clientCAFile: files.ca }, webhook: { enabled: false } },
    authorization: { mode: 'AlwaysAllow' },
    tlsCertFile: files.cert,
    tlsPrivateKeyFile: files.key,
    clusterDNS: [dns],
    clusterDomain: 'cluster.local',
    volumePluginDir: '/var/lib/volume-plugins',
    failSwapOn: false,
    protectKernelDefaults: true,
    oomScoreAdj: 0,
    // The disk is the whole host's, so how full it is means nothing here.
    imageGCHighThresholdPercent: 100,
    evictionHard: { 'memory.available': '100Mi' },
    localStorageCapacityIsolation: false,
  });
  const { kubeconfig } = files;
  const { name, address } = machine.options;
  machine.serve('kubelet', {
    kubeconfig,
    config: '/etc/kubernetes/kubelet.json',
    'node-ip': address,
  });
  machine.serve('kube-proxy', {
    kubeconfig,
    'cluster-cidr': podNetwork,
    'conntrack-max-per-core': 0,
    'oom-score-adj': 0,
  });
  const wait = `kubectl wait --kubeconfig ${kubeconfig} --for=condition=Ready --timeout=0`;
  await machine.waitUntil(`${wait} node/${name}`);
  machine.serve('kube-router', {
    kubeconfig,
    'run-router': false,
    'run-service-proxy': false,
    'disable-source-dest-check': false,
    'service-cluster-ip-range': serviceNetwork,
  });
}

async function startContainerd(machine: Machine, subnet: string): Promise<void> {
  const ipam = { type: 'host-local', subnet, routes: [{ dst: '0.0.0.0/0' }] };
  await machine.run('rm -rf /etc/cni /etc/containerd');
  await machine.write('/etc/cni/net.d/pods.conflist', {
    cniVersion: '1.0.0',
    name: 'pods',
    plugins: [{ type: 'bridge', isGateway: true, hairpinMode: true, ipam }],
  });
  await machine.write(
    '/etc/containerd/certs.d/_default/hosts.toml',
    'server = "http://registry.example"\n[host."http://registry.example"]\n',
  );
  await machine.write(
    '/etc/containerd/config.toml',
    `version = 2
    disabled_plugins = ["io.containerd.internal.v1.opt"]
    [plugins."io.containerd.grpc.v1.cri"]
    sandbox_image = "${pauseImage}"
    restrict_oom_score_adj = true
    disable_apparmor = true
    cni.bin_dir = "${dirname(findProgram('host-local') ?? '')}"
    registry.config_path = "/etc/containerd/certs.d"`,
  );
  machine.serve('containerd');
  await machine.waitUntil('ctr version');
}
