// From the last release to this one on a real cluster, and then a trial. Each test builds on the last.
import { parse } from 'yaml';
import { CertificateAuthority, describeIf } from '@fixp/test-kit';
import { startCluster, whyNoCluster } from './cluster.js';
import { changePasswords } from './env-file.js';
import {
  createTlsSecret,
  describePods,
  listPods,
  listRuns,
  useService,
  waitForPods,
} from './kubectl.js';
import { Section, splitBefore } from './manual.js';
import { Members } from './members.js';
import { lostPings } from './ping.js';
import { Site } from './site.js';
import { explainFailures, step, stepTimeoutMs } from './steps.js';
import { answersToStranger } from './stranger.js';

const whyNot = whyNoCluster();
const onKubernetes = new Section('On Kubernetes');
const [build, afterBuild] = splitBefore(onKubernetes.block('helm install'), 'create namespace');
const [prepare, install] = splitBefore(afterBuild, 'helm install');
const upgrade = new Section('Upgrade').block('helm upgrade');
const [helmUpgrade] = /^helm upgrade .*/m.exec(upgrade);
const turnOnTls = new Section('Turn on TLS', 'security.md').block('--tls');
const trialFlags = new Section('What the cluster needs').inline('--values');

describeIf(!whyNot, whyNot)('on Kubernetes, with the bundled servers', () => {
  let site, terminal, release, nodes, members, near, values, explain;

  async function expectAllToWork(strangers) {
    await waitForPods(terminal);
    expect(await members.sendTraffic()).toEqual([]);
    expect(await answersToStranger(terminal, '198.51.100.1')).toEqual([strangers, strangers]);
  }

  beforeAll(async () => {
    site = await Site.open('upgrade');
    ({ terminal, release, nodes } = await startCluster(site, 2));
    explain = explainFailures(site, () => describePods(terminal));
    members = await Members.plan(site, terminal, nodes);
    await terminal.run(build);
  }, stepTimeoutMs);
  afterEach(() => explain?.());
  afterAll(() => site?.close());

  step('the last release installs, and forwards', async () => {
    const { defaults, switches, helpers } = parse(onKubernetes.block('# ix.yaml'));
    // With smaller requests, to fit two nodes.
    const asking = (cpu) => ({ resources: { requests: { cpu } } });
    const smaller = { defaults: { ...defaults, ...asking('25m') }, switchDefaults: asking('500m') };
    values = { ...smaller, switches, helpers };
    await terminal.write('ix.yaml', values);
    const image = `${defaults.image.repository}:released`;
    await terminal.run(`docker build -f ${release}/deploy/Dockerfile -t ${image} ${release}
docker push ${image}`);
    await terminal.run(prepare.replace('npx fixp', `docker run --rm ${image} fixp`));
    const chart = `${release}/deploy/helm/fixp --set defaults.image.tag=released`;
    await terminal.run(install.replace('deploy/helm/fixp', chart));
    await useService(terminal);
    near = await members.addCable(8, 'edge-a', nodes[0]);
    await members.addCable(9, 'edge-b', nodes[1]);
    await members.apply();
    await terminal.run('npx fixp token create kept --role operator');
    await near.run('ping', '-c1', '-w30', '192.0.2.9');
  });

  step('an upgrade keeps its data, and leaves its switches running and open', async () => {
    const [roll, restart] = splitBefore(upgrade, 'kubectl delete');
    const before = await listRuns(terminal, 'switch,helper,postgresql');
    expect(await terminal.run(roll)).toContain('Turn on TLS');
    await waitForPods(terminal);
    await near.run('ping', '-c1', '-w30', '192.0.2.9');
    expect(await listRuns(terminal, 'switch,helper,postgresql')).toEqual(before);
    expect(await terminal.run('npx fixp token list')).toContain('kept');

    await terminal.run(restart);
    await expectAllToWork('open');
    const images = (await listPods(terminal)).map(({ spec }) => spec.containers[0].image);
    expect(images.filter((image) => image.endsWith(':released'))).toEqual([]);
  });

  step('turning on TLS closes them', async () => {
    expect(await terminal.run(turnOnTls)).not.toContain('Turn on TLS');
    await expectAllToWork('closed');
  });

  step("the certificates, and the switches' and servers' own passwords, are replaced", async () => {
    const certificate = () => terminal.run('grep ^SWITCH_CERT= fixp.env');
    const before = await certificate();
    await terminal.run(new Section('Replace the certificates', 'security.md').inline('sed'));
    const names = ['ATTACH_SECRET', 'NATS_ROUTE_PASSWORD', 'POSTGRES_PASSWORD'];
    await changePasswords(terminal, 'fixp.env', names);
    await terminal.run(`${turnOnTls}kubectl delete pod --wait=false --selector fixp/role=nats`);
    await expectAllToWork('closed');
    expect(await certificate()).not.toBe(before);
  });

  step('NATS moves to TLS while the switches forward', async () => {
    const hosts = [0, 1, 2].map((index) => `ix-nats-${index}.ix-nats`);
    const authority = await CertificateAuthority.create();
    await createTlsSecret(terminal, 'nats', await authority.issue('nats', hosts));
    await terminal.write('ix.yaml', { ...values, nats: { tlsSecret: 'nats' } });
    const commands = new Section('NATS and the API on Kubernetes', 'security.md').block('helm');
    const lost = await lostPings(near, '192.0.2.9', async () => {
      await terminal.run(commands);
      await waitForPods(terminal);
    });
    expect(lost).toEqual([]);
    await expectAllToWork('closed');
    expect(await terminal.run('kubectl logs ix-nats-0')).toContain('TLS required');
  });

  step('a new image rolls with no frame lost, and a plane can have its own', async () => {
    const { repository } = values.defaults.image;
    await terminal.run(`npx nx image xia
docker tag fixp-xia ${repository}-xia:2 && docker push ${repository}-xia:2
docker tag ${/-t (\S+)/.exec(build)[1]} ${repository}:next && docker push ${repository}:next`);
    const before = await listRuns(terminal, 'switch,helper,nats,postgresql');
    const images = `defaults.image.tag=next,planes.xia.image.repository=${repository}-xia`;
    const roll = `${helmUpgrade} --set ${images} --set-string planes.xia.image.tag=2`;
    expect(await lostPings(near, '192.0.2.9', () => terminal.run(roll))).toEqual([]);
    await expectAllToWork('closed');
    expect(await listRuns(terminal, 'switch,helper,nats,postgresql')).toEqual(before);
    expect(await terminal.run('kubectl exec deployment/ix-plane-xia -- ls dist')).toBe(
      'assets\nxia.js\n',
    );
  });

  step('a mistyped tag takes nothing down', async () => {
    const before = await listRuns(terminal, 'switch,helper,nats,postgresql');
    const mistyped = `${helmUpgrade} --set defaults.image.tag=typo`;
    await expect(terminal.run(`${mistyped} --timeout=15s`)).rejects.toThrow('UPGRADE FAILED');
    expect(await members.sendTraffic()).toEqual([]);
    expect(await listRuns(terminal, 'switch,helper,nats,postgresql')).toEqual(before);
  });

  step("the trial's values fit one node, and Helm's notes lead to the API", async () => {
    await terminal.run(`helm uninstall ix --wait
kubectl delete namespace fixp
kubectl cordon rack-2
unset FIXP_SERVER FIXP_TOKEN`);
    const notes = await terminal.run(prepare + install.replace('--values ix.yaml', trialFlags));
    await terminal.run(
      /^ *kubectl .* port-forward .*?fixp apply \S+/ms.exec(notes.split('Then load')[1])[0],
    );
    expect(await terminal.run('npx fixp status')).toContain('ip-xia: revision 1');
    members = await Members.plan(site, terminal, nodes.slice(0, 1));
    await members.apply();
    await expectAllToWork('closed');
  });

  step('under mutual TLS the tools pod calls the API, and a token alone does not', async () => {
    const authority = await CertificateAuthority.create();
    await createTlsSecret(terminal, 'api', await authority.issue('api', ['ix.example']));
    await createTlsSecret(terminal, 'client', await authority.issue('tools'));
    const tls = 'exchange.tlsSecret=api,exchange.mutualTls=true,tools.tlsSecret=client';
    await terminal.run(`${helmUpgrade.replace('--values ix.yaml', trialFlags)} --set ${tls}`);
    await waitForPods(terminal);
    const inTools = 'kubectl exec deployment/ix-tools --';
    expect(await terminal.run(`${inTools} fixp status`)).toContain('demo: revision 2');
    await expect(
      terminal.run(`${inTools} env -u FIXP_CERT -u FIXP_KEY fixp status`),
    ).rejects.toThrow('certificate');
  });
});
