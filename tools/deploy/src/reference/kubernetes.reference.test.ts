// The operations manual's commands on a real cluster, with its values. Each test builds on the last.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { parse } from 'yaml';
import { describeIf } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { startCluster, whyNoCluster } from './cluster.js';
import { changePasswords } from './env-file.js';
import { describePods, listPods, listRuns, useService, waitForPods } from './kubectl.js';
import { Section, splitBefore } from './manual.js';
import { Members } from './members.js';
import { pauseImage } from './node.js';
import { startOutsideDatabase } from './outside-database.js';
import { lostPings } from './ping.js';
import { Site } from './site.js';
import { explainFailures, step, stepTimeoutMs } from './steps.js';
import { answersToStranger } from './stranger.js';

const whyNot = whyNoCluster();
const onKubernetes = new Section('On Kubernetes');
const passwords = new Section('Change a password');

describeIf(!whyNot, whyNot)('on Kubernetes', () => {
  const values = { ...parse(onKubernetes.block('# ix.yaml')), caSecret: 'db-ca' };
  let site, terminal, nodes, members, near, explain;

  const lostAcrossRacks = (disturb) => lostPings(near, '192.0.2.9', disturb);

  async function upgradeWith(more) {
    await terminal.write('ix.yaml', Object.assign(values, more));
    await terminal.run(passwords.block('helm upgrade').match(/^helm upgrade .*/m)[0]);
  }

  async function expectAllToWork() {
    await waitForPods(terminal);
    expect(await members.sendTraffic()).toEqual([]);
  }

  beforeAll(async () => {
    site = await Site.open('kubernetes');
    // Each node has this machine's CPUs, and on two cores the values need three nodes.
    ({ terminal, nodes } = await startCluster(site, 3));
    explain = explainFailures(site, () => describePods(terminal));
    members = await Members.plan(site, terminal, nodes.slice(0, 2));
  }, stepTimeoutMs);
  afterEach(() => explain?.());
  afterAll(() => site?.close());

  step('a new install is ready, and closed to strangers', async () => {
    const [prepare, install] = splitBefore(onKubernetes.block('helm install'), 'helm install');
    await terminal.run(prepare);
    await startOutsideDatabase(terminal);
    await terminal.write('ix.yaml', values);
    await terminal.run(install);
    await waitForPods(terminal);
    await useService(terminal);
    for (const address of ['198.51.100.1', '198.51.100.2']) {
      expect(await answersToStranger(terminal, address)).toEqual(['closed', 'closed']);
    }
  });

  step('it carries every architecture, and a member joins with no loss to others', async () => {
    near = await members.addCable(8, 'edge-a', nodes[0]);
    await members.addCable(9, 'edge-b', nodes[1]);
    await members.apply();
    await expectAllToWork();
    const west = await members.addTunnel(7);
    expect(await lostAcrossRacks(() => members.apply())).toEqual([]);
    await west.run('ping', '-c1', '-w30', '192.0.2.9');
  });

  step('the policies let only monitoring scrape, and keep planes from the switches', async () => {
    await terminal.run('kubectl create namespace monitoring');
    for (const namespace of ['default', 'monitoring']) {
      await terminal.machine.waitUntil(`kubectl -n ${namespace} run probe --image ${pauseImage}`);
      await terminal.run(`kubectl -n ${namespace} wait --for=condition=Ready pod/probe`);
    }
    const connects = (from, host, port) => {
      const script = `net.connect(${port}, "${host}", process.exit).setTimeout(3000, () => process.exit(1))`;
      return terminal.run(`kubectl exec ${from} -- node -e '${script}' && echo yes || echo no`);
    };
    const [{ status }] = await listPods(terminal, 'control');
    // The policies learn of a new pod a little later.
    await waitFor('a scrape', async () => {
      return (await connects('-n monitoring probe', status.podIP, 9090)) === 'yes\n';
    });
    expect(await connects('-n default probe', status.podIP, 9090)).toBe('no\n');
    expect(await connects('-n default probe', 'ix-exchange.fixp', 50051)).toBe('yes\n');
    expect(await connects('-n default probe', 'ix-nats.fixp', 6222)).toBe('no\n');
    for (const host of ['ix-switch-default', 'ix-switch-rack-2']) {
      expect(await connects('deployment/ix-fabric', host, 9559)).toBe('yes\n');
      expect(await connects('deployment/ix-plane-ip', host, 9559)).toBe('no\n');
    }
    await terminal.run('kubectl delete pod --all-namespaces --selector run=probe --now');
  });

  step('a link is drained with no loss', async () => {
    Object.assign(members.file, parse(new Section('Drain a link or a switch').block('drain:')));
    expect(await lostAcrossRacks(() => members.apply())).toEqual([]);
    expect(await terminal.run('npx fixp status')).toContain('up, drained');
    delete members.file.drain;
    await members.apply();
  });

  step('a gateway serves a web folder over NDN', async () => {
    const origin = createServer((_request, response) => response.end('from the web'));
    await once(origin.listen(8000, terminal.machine.options.address), 'listening');
    site.onClose(() => origin.close());
    const page = new Section('On Kubernetes', 'gateway.md');
    Object.assign(
      members.others,
      parse(page.block('vxlan:').replace('192.0.2.10', '198.51.100.1')),
    );
    await expect(members.apply()).rejects.toThrow('address of ix-gateway-web');
    await terminal.run(`npx fixp token create gateway --role member --member gateway > token
kubectl create secret generic gateway --from-literal=token=$(cat token)`);
    const url = `http://${terminal.machine.options.address}:8000/`;
    await upgradeWith(parse(page.block('gateways:').replace('https://www.example/', url)));

    const face = members.file.members.south.ports['edge-b/1'].ndn.faces[1];
    expect(await terminal.run(`npx fixp ndn get /gateway/www/page --face ${face}`)).toBe(
      'from the web',
    );
    const service = '$(kubectl get service ix-gateway-web-http -o jsonpath={.spec.clusterIP})';
    expect(await terminal.run(`curl -sSf http://${service}/ndn/gateway/www/page`)).toBe(
      'from the web',
    );
    await upgradeWith({ gateways: {} });
    delete members.others.gateway;
    await members.apply();
  });

  step('a restore goes back to the backup, and the switches forward throughout', async () => {
    const commands = new Section('Back up and restore').block('kubectl');
    const [backUp, restore] = splitBefore(commands, 'helm upgrade');
    await terminal.run(`npx fixp token create earlier --role operator\n${backUp}`);
    await terminal.run('npx fixp token create later --role operator');
    // The switches and helpers then hold a later revision than the backup.
    await members.addTunnel(6);
    await members.apply();
    expect(await lostAcrossRacks(() => terminal.run(restore))).toEqual([]);
    const tokens = await terminal.run('kubectl exec deployment/ix-tools -- fixp token list');
    expect(tokens.match(/earlier|later/g)).toEqual(['earlier']);
    await expectAllToWork();
  });

  step('an upgrade fails, and says why, if the roles cannot be updated', async () => {
    await terminal.run(`cp fixp.env good.env\nsed -i 's/^POSTGRES_PASSWORD=/&x/' fixp.env`);
    try {
      await expect(terminal.run(passwords.block('helm upgrade'))).rejects.toThrow('UPGRADE FAILED');
      expect(await terminal.run(passwords.inline('kubectl logs'))).toContain('PREVIOUS_POSTGRES');
    } finally {
      await terminal.run('mv good.env fixp.env');
    }
  });

  step('passwords change with no frame lost', async () => {
    const names = ['POSTGRES_PASSWORD', 'DATABASE_PASSWORD_XIA', 'NATS_PASSWORD_FABRIC'];
    await changePasswords(terminal, 'fixp.env', [...names, 'NATS_PASSWORD_NPC', 'ADMIN_TOKEN']);
    // NATS's servers read their passwords from a file that a shell writes.
    await terminal.run(`sed -i '/^NATS_PASSWORD_IP=/d' fixp.env`);
    await terminal.run('cat >> fixp.env', `NATS_PASSWORD_IP=it's "odd" \\n $HOME #é\\\n`);
    const [update, restart] = splitBefore(passwords.block('helm upgrade'), 'rollout restart');
    const lost = await lostAcrossRacks(async () => {
      await terminal.run(`${update}${passwords.inline('statefulset/ix-nats')}\n${restart}`);
      await terminal.run('kubectl delete pod --wait=false --selector fixp/role=helper');
      await terminal.run('kubectl rollout status statefulset/ix-nats --timeout=4m');
      await waitForPods(terminal);
    });
    expect(lost).toEqual([]);
    await expect(terminal.run('npx fixp status')).rejects.toThrow('token');
    await useService(terminal);
    await expectAllToWork();
    await terminal.run('kubectl exec deployment/ix-tools -- fixp backup - > /dev/null');
  });

  step('a drain waits for the switch, which then comes first on a full node', async () => {
    const drain = new Section('Drain a node');
    const forwarders = await listRuns(terminal, 'switch,helper');
    const evict = "kubectl drain rack-1 --pod-selector 'fixp/role in (switch,helper)' --timeout=3s";
    await expect(terminal.run(evict)).rejects.toThrow('disruption budget');
    expect(await listRuns(terminal, 'switch,helper')).toEqual(forwarders);

    await terminal.run(drain.block('kubectl drain'));
    expect((await listPods(terminal)).map(({ spec }) => spec.nodeName)).not.toContain('rack-1');
    expect(await terminal.run('npx fixp token list')).toContain('earlier');

    const cpu = await terminal.run('kubectl get node rack-1 -o jsonpath={.status.allocatable.cpu}');
    const containers = [{ name: 'filler', image: pauseImage, resources: { requests: { cpu } } }];
    const spec = { nodeName: 'rack-1', terminationGracePeriodSeconds: 1, containers };
    const filler = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'filler' }, spec };
    await terminal.run('kubectl create --filename -', JSON.stringify(filler));
    await terminal.run('kubectl wait --for=condition=Ready pod/filler');
    await terminal.run(drain.inline('kubectl uncordon'));
    await expectAllToWork();
    await expect(terminal.run('kubectl get pod filler')).rejects.toThrow('NotFound');
  });

  step("with kernel: true, deleting a switch's pod loses no frame", async () => {
    const replace = async (selector) => {
      await terminal.run(`kubectl delete pod --wait=false ${selector}`);
      await expectAllToWork();
    };
    await upgradeWith({ switchDefaults: { kernel: true } });
    // Until now they forwarded in the process, so this shows that a loss would be seen.
    expect(await lostAcrossRacks(() => replace('--selector fixp/role=switch'))).not.toEqual([]);
    for (const name of ['default', 'rack-2']) {
      expect(await lostAcrossRacks(() => replace(`ix-switch-${name}-0`))).toEqual([]);
    }
  });
});
