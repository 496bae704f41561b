// What can be checked of the operations manual without a cluster or a container engine.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { matchesGlob } from 'node:path';
import { parseEnv } from 'node:util';
import { parse, parseAllDocuments } from 'yaml';
import { describeIf, runCli } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { canRunCompose, loadCompose } from './compose.js';
import { canRunHelm, helm, render } from './helm.js';
import { validateStrictly } from './kubernetes-schema.js';

const read = (path) => readFileSync(packagePath(path), 'utf8');
const manual = read('docs/reference/operations.md');
const documented = parse(/^# ix\.yaml\n[^`]*/m.exec(manual)[0]);
const trial = parse(read('deploy/helm/trial.yaml'));

const withRole = (objects, role) =>
  objects.filter(({ spec }) => spec?.template?.metadata.labels['fixp/role'] === role);

test.each(['fixp.env', 'deploy/.env', 'fixp.backup', 'deploy/fixp.backup'])(
  '%s is ignored by git and by Docker',
  (path) => {
    expect(spawnSync('git', ['check-ignore', path], { cwd: packagePath() }).status).toBe(0);
    // Docker's `*` matches a leading dot, and Node's does not.
    const undotted = path.replace('/.', '/x.');
    expect(
      read('.dockerignore')
        .split('\n')
        .some((line) => matchesGlob(undotted, line)),
    ).toBe(true);
  },
);

test("the manual builds the image that the chart asks for, which has the package's version", () => {
  const { version } = JSON.parse(read('package.json'));
  const texts = [manual, read('deploy/compose.yaml'), read('deploy/Dockerfile')].join('\n');
  expect(new Set(texts.match(/(?<=\bfixp:)\d+\.\S+/g))).toEqual(new Set([version]));
  expect(parse(read('deploy/helm/fixp/Chart.yaml')).appVersion).toBe(version);
});

describeIf(canRunHelm, 'needs helm')('on Kubernetes', () => {
  test("the check of the roles gives up within Helm's five minutes, and keeps its logs", async () => {
    const [, name] = /kubectl logs job\/([\w-]+)/.exec(manual);
    const { spec } = (await render('ix', documented)).find((job) => job.metadata.name === name);
    // Kubernetes waits 10 s before the first retry, and twice as long before each next one.
    const pauses = 10 * (2 ** spec.backoffLimit - 1);
    const waitsForTheServer = 60 * (spec.backoffLimit + 1);
    expect(pauses + waitsForTheServer).toBeLessThan(240);
    expect(spec.template.spec.restartPolicy).toBe('Never');
  });

  test.each([
    ['the documented values', documented],
    ["the trial's values", trial],
  ])('%s serve NDN faces, put the switch first and have a tools pod', async (_, values) => {
    const objects = await render('ix', values);
    for (const object of objects) {
      await validateStrictly(object);
    }
    const pods = (role) => withRole(objects, role).map(({ spec }) => spec.template.spec);
    expect(pods('helper').map(({ hostNetwork }) => hostNetwork)).toEqual([true, true]);
    expect(pods('switch')[0].priorityClassName).toBe('ix.default.forwarding');
    expect(withRole(objects, 'tools')[0].spec.replicas).toBe(1);
  });

  test('the documented values let only the monitoring system read metrics', async () => {
    const policies = (await render('ix', documented)).filter(
      ({ kind }) => kind === 'NetworkPolicy',
    );
    const rules = policies
      .flatMap(({ spec }) => spec.ingress ?? [])
      .filter(({ ports }) => ports.some(({ port }) => port === 'http'));
    const matchLabels = { 'kubernetes.io/metadata.name': 'monitoring' };
    expect(rules.map(({ from }) => from)).toEqual([[{ namespaceSelector: { matchLabels } }]]);
  });

  test("the trial's values leave one of two CPUs to Kubernetes, even with the Jobs", async () => {
    const millicores = (await render('ix', trial)).flatMap(({ spec }) => {
      const cpu = spec?.template?.spec.containers[0].resources.requests.cpu;
      return cpu ? (spec.replicas ?? 1) * parseFloat(cpu) * (/m$/.test(cpu) ? 1 : 1000) : [];
    });
    expect(millicores.reduce((sum, one) => sum + one)).toBeLessThanOrEqual(1000);
  });

  test('the restore stops a plane that has replicas of its own, and nothing is scaled by hand', async () => {
    const [, setting] = /^helm upgrade .* --set (\S+)/m.exec(manual);
    const values = { ...documented, planes: { ip: { replicas: 3 } } };
    const text = await helm(['template', 'ix', '--set', setting], values);
    const objects = parseAllDocuments(text).map((document) => document.toJS() ?? {});
    const replicas = (role) => new Set(withRole(objects, role).map(({ spec }) => spec.replicas));
    expect(['control', 'tools', 'switch'].map(replicas)).toEqual(
      [0, 1, 1].map((count) => new Set([count])),
    );
    expect(manual).not.toContain('kubectl scale');
  });
});

describeIf(canRunCompose, 'needs docker-compose')('with Compose', () => {
  let services;

  beforeAll(async () => {
    services = loadCompose(parseEnv((await runCli(['deploy', 'secrets'])).stdout));
  });

  test('members reach the switch and the NPCs with no address translation', () => {
    const facing = Object.values(services).filter(({ command }) =>
      /dist\/(switch|npc)/.test(command),
    );
    expect(facing.map((service) => service.network_mode)).toEqual(['host', 'host', 'host']);
  });

  test("nothing else listens beyond the host's loopback", () => {
    const addresses = Object.values(services).flatMap(
      ({ ports = [], environment = {}, network_mode: mode }) => [
        ...ports.map((port) => port.host_ip ?? port),
        ...Object.keys(environment)
          .filter((name) => mode && name.endsWith('_ADDRESS'))
          .map((name) => environment[name]),
      ],
    );
    expect(new Set(addresses.map((address) => address.split(':')[0]))).toEqual(
      new Set(['127.0.0.1']),
    );
  });

  test('the commands name a file and a service that exist', () => {
    const [, file] = /^cd deploy\n[^`]*fixp apply (\S+)/m.exec(manual);
    expect(existsSync(packagePath('deploy', file))).toBe(true);
    const [, service] = /^docker compose run .* (\S+) fixp backup/m.exec(manual);
    expect(services[service].environment).toHaveProperty('DATABASE_URL');
  });
});
