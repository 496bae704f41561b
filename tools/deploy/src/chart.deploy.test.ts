import { manifests } from '@fixp/manifests';
import { natsUsers } from '@fixp/supervisor';
import { describeIf } from '@fixp/test-kit';
import { canRunHelm, helm, render } from './helm.js';
import { validateStrictly } from './kubernetes-schema.js';

const everyOption = {
  caSecret: 'authority',
  priorityClass: { create: true },
  imagePullSecrets: [{ name: 'registry' }],
  defaults: { env: { FIXP_LOG_LEVEL: 'warn', FIXP_RATE_LIMIT: 1_000_000 } },
  exchange: { tlsSecret: 'tls', mutualTls: true, service: { type: 'LoadBalancer' } },
  fabric: { defaultSwitchAddress: 'bmv2:9559', bmv2ProgramConfigMap: 'program' },
  planes: { ip: { image: { tag: 'next' }, replicas: 3 }, xia: { enabled: false }, 'my-plane': {} },
  switches: { default: { enabled: false }, rack: { node: 'node-1', interfaces: true, port: 9600 } },
  helpers: {
    near: { app: 'npc', edge: 'edge-a', beside: 'rack' },
    open: { app: 'npc', edge: 'edge-b', hostNetwork: true, httpPort: 9570 },
  },
  gateways: {
    web: {
      ...{ port: 'edge-a/20', tokenSecret: 'gateway', beside: 'rack', tlsSecret: 'client' },
      origins: { '/gw/www': 'https://www.example/' },
      anchors: { configMap: 'anchors', keys: ['north.cert'] },
      flags: ['--timeout=5s'],
    },
  },
  nats: { url: 'tls://nats.example:4222' },
  postgresql: { url: 'postgresql://db.example:5432/fixp?sslmode=verify-full' },
  networkPolicy: { apiFrom: [{ ipBlock: { cidr: '192.0.2.0/24' } }] },
  tools: { tlsSecret: 'client' },
  serviceMonitor: { enabled: true, sendToken: true, labels: { release: 'monitoring' } },
};

const podOf = (objects, name) =>
  objects.find(({ metadata, spec }) => metadata.name === name && spec?.template)?.spec.template
    .spec;

describeIf(canRunHelm, 'needs helm')('the chart', () => {
  test.each([
    ['its defaults', {}],
    ['every option', everyOption],
    ['NATS under TLS', { nats: { tlsSecret: 'nats', image: 'nats:2.14' } }],
  ])('passes helm lint and the Kubernetes schemas with %s', async (_, values) => {
    expect(await helm(['lint', '--strict'], values)).toContain('0 chart(s) failed');
    // Kubernetes has no schema for the Prometheus operator's kinds.
    for (const object of await render('ix', values)) {
      if (object.kind !== 'ServiceMonitor') {
        await validateStrictly(object);
      }
    }
  });

  test('the schema check refuses a misspelled field and a wrong type', async () => {
    const deployment = (await render('ix', {})).find(({ kind }) => kind === 'Deployment');
    deployment.spec.template.spec.containers[0].readinessProbe.periodSecond = 1;
    await expect(validateStrictly(deployment)).rejects.toThrow('readinessProbe.periodSecond');
    deployment.spec.replicas = 'two';
    await expect(validateStrictly(deployment)).rejects.toThrow('replicas');
  });

  test.each([
    [{ plane: {} }, 'plane'],
    [{ planes: { ip: { replica: 3 } } }, '/planes/ip/replica'],
    [{ nats: { url: 'nats://user:password@host:4222' } }, '/nats/url'],
    [{ helpers: { npc: { app: 'npc', edge: 'a', beside: 'gone' } } }, 'is not in switches'],
    [{ helpers: { one: { app: 'npd', edge: 'a' } } }, 'has no NATS user'],
    [{ gateways: { web: { port: 'a/1' } } }, 'tokenSecret'],
    [{ gateways: { web: { port: 'a/1', tokenSecret: 't', beside: 'gone' } } }, 'not in switches'],
    [{ nats: { toleration: [] } }, '/nats/toleration'],
    [{ exchange: { mutualTls: true } }, 'needs exchange.tlsSecret'],
  ])('refuses the values %j', async (values, cause) => {
    await expect(render('ix', values)).rejects.toThrow(cause);
  });

  test('gives each plane a Deployment that sees no secret but its own', async () => {
    const objects = await render('ix', {});
    for (const { name, storageSecret } of manifests) {
      const { env, envFrom } = podOf(objects, `ix-plane-${name}`).containers[0];
      const suffix = name.toUpperCase().replaceAll('-', '_');
      expect([envFrom, env.flatMap(({ valueFrom }) => valueFrom?.secretKeyRef?.key ?? [])]).toEqual(
        [
          undefined,
          [
            'METRICS_TOKEN',
            `NATS_PASSWORD_${suffix}`,
            `DATABASE_PASSWORD_${suffix}`,
            ...(storageSecret ? [storageSecret] : []),
          ],
        ],
      );
    }
    expect(objects.map(({ kind }) => kind)).not.toContain('Secret');
  });

  test("gives a gateway its own token and none of the exchange's passwords", async () => {
    const { containers, affinity, volumes } = podOf(
      await render('ix', everyOption),
      'ix-gateway-web',
    );
    const { env, args } = containers[0];
    expect(env.flatMap(({ valueFrom }) => valueFrom?.secretKeyRef?.key ?? [])).toEqual([
      'METRICS_TOKEN',
      'token',
    ]);
    expect(args).toEqual(
      expect.arrayContaining(['--anchor=/etc/fixp/anchors/north.cert', '--timeout=5s']),
    );
    expect(volumes.map(({ name }) => name)).toEqual([
      'anchors',
      'ca',
      'cache',
      'client',
      'exchange',
    ]);
    expect(JSON.stringify(affinity)).toContain('switch-rack');
  });

  test('lets a team upgrade, disable or add its plane alone', async () => {
    const objects = await render('ix', everyOption);
    const imageOf = (name) => podOf(objects, name)?.containers[0].image;
    expect(['ip', 'xia', 'my-plane'].map((plane) => imageOf(`ix-plane-${plane}`))).toEqual([
      'fixp:next',
      undefined,
      imageOf('ix-fabric'),
    ]);
  });

  test('grants root and a capability to a switch with interfaces alone', async () => {
    const objects = await render('ix', everyOption);
    const privileged = objects.flatMap(({ metadata, spec }) => {
      const pod = spec?.template?.spec;
      const added = pod?.containers[0].securityContext.capabilities.add;
      return pod && (added.length > 0 || !pod.securityContext.runAsNonRoot)
        ? [[metadata.name, added, pod.nodeSelector]]
        : [];
    });
    expect(privileged).toEqual([
      ['ix-switch-rack', ['NET_RAW'], { 'kubernetes.io/hostname': 'node-1' }],
    ]);
  });

  test('gives a switch what its kernel engine needs, and a place for its pins', async () => {
    const objects = await render('ix', { switches: { default: { kernel: true } } });
    const { spec } = objects.find(
      ({ kind, metadata }) => kind === 'StatefulSet' && metadata.name === 'ix-switch-default',
    ).spec.template;
    const [{ securityContext, env, volumeMounts }] = spec.containers;
    expect(securityContext.capabilities.add).toEqual(['NET_RAW', 'NET_ADMIN', 'BPF', 'PERFMON']);
    expect(spec.volumes.flatMap(({ hostPath }) => hostPath?.path ?? [])).toEqual([
      '/sys/fs/bpf',
      '/dev/net/tun',
    ]);
    expect(volumeMounts).toContainEqual({ name: 'bpf', mountPath: '/run/bpf' });
    expect(env).toContainEqual({ name: 'FIXP_PIN_FOLDER', value: '/run/bpf/fixp-9559' });
  });

  test('leaves the bundled servers alone when the image changes, or a plane is disabled', async () => {
    const servers = async (values) =>
      (await render('ix', values)).filter(({ metadata }) =>
        /^ix-(nats|postgresql)$/.test(metadata.name),
      );
    const changed = {
      defaults: { image: { tag: 'mistyped' } },
      planes: { xia: { enabled: false } },
    };
    expect(await servers(changed)).toEqual(await servers({}));
    expect(await servers({ planes: { added: {} } })).not.toEqual(await servers({}));
  });

  test('gives each NATS user the subjects that `fixp up` does', async () => {
    const { data } = (await render('ix', {})).find(({ kind }) => kind === 'ConfigMap');
    const sorted = ({ publish, subscribe }) => [publish.toSorted(), subscribe.toSorted()];
    const written = data['nats.conf'].matchAll(/user: "(.*)"\n.*\n *permissions: (.*)/g);
    expect(new Map([...written].map(([, user, json]) => [user, sorted(JSON.parse(json))]))).toEqual(
      new Map(natsUsers(() => '').map(({ user, permissions }) => [user, sorted(permissions)])),
    );
  });

  test("gives a fork's helper the subjects of the plane that it names", async () => {
    const helpers = { one: { app: 'own-helper', edge: 'a', plane: 'xia' } };
    const { data } = (await render('ix', { helpers })).find(({ kind }) => kind === 'ConfigMap');
    const [, json] = /user: "own-helper"\n.*_OWN_HELPER\n *permissions: (.*)/.exec(
      data['nats.conf'],
    );
    expect(JSON.parse(json).subscribe).toEqual(
      expect.arrayContaining(['fixp.xia.>', '_INBOX.own-helper.>']),
    );
  });

  test('gives an NPC the certificate for its TLS faces', async () => {
    const helpers = { one: { app: 'npc', edge: 'a', tlsSecret: 'faces' } };
    const { env } = podOf(await render('ix', { helpers }), 'ix-helper-one').containers[0];
    expect(env.filter(({ name }) => name.startsWith('FIXP_NPC_TLS'))).toMatchObject(
      ['tls.crt', 'tls.key'].map((key) => ({
        valueFrom: { secretKeyRef: { name: 'faces', key } },
      })),
    );
  });

  test("gives the switches' and the fabric's keys to nobody else", async () => {
    const objects = await render('ix', everyOption);
    const holders = (key) =>
      objects
        .filter((object) => JSON.stringify(object).includes(`"key":"${key}"`))
        .map(({ metadata }) => metadata.name);
    expect(['SWITCH_KEY', 'FABRIC_KEY'].map(holders)).toEqual([['ix-switch-rack'], ['ix-fabric']]);
  });

  test('has Prometheus send the token only when the Secret is known to hold one', async () => {
    const authorization = async (serviceMonitor) =>
      (await render('ix', { serviceMonitor })).find(({ kind }) => kind === 'ServiceMonitor').spec
        .endpoints[0].authorization;
    expect(await authorization({ enabled: true })).toBeUndefined();
    expect(await authorization({ enabled: true, sendToken: true })).toEqual({
      credentials: { name: 'fixp', key: 'METRICS_TOKEN' },
    });
  });

  test('has Helm wait for the roles at each upgrade', async () => {
    const jobs = (await render('ix', {})).filter(({ kind }) => kind === 'Job');
    const hooks = jobs.map(({ metadata }) => metadata.annotations?.['helm.sh/hook']);
    expect(hooks).toEqual([undefined, 'post-upgrade']);
    const [roles, check] = jobs.map(({ spec }) => spec.template.spec.containers);
    expect(check).toEqual(roles);
  });

  test('puts switches and helpers first, and keeps a drain from evicting them', async () => {
    const objects = await render('ix', {
      priorityClass: { create: true },
      defaults: { priorityClassName: 'usual' },
      switches: { lab: { priorityClassName: 'own', disruptionBudget: false } },
      helpers: {
        a: { app: 'npc', edge: 'a', beside: 'default' },
        b: { app: 'npc', edge: 'b', beside: 'lab' },
        c: { app: 'npc', edge: 'c' },
      },
    });
    const made = objects.find(({ kind }) => kind === 'PriorityClass').metadata.name;
    const budgets = objects.filter(({ kind }) => kind === 'PodDisruptionBudget');
    const expected = {
      'ix-switch-default': [made, 0],
      'ix-helper-a': [made, 0],
      'ix-helper-c': [made, 0],
      'ix-switch-lab': ['own', undefined],
      'ix-helper-b': ['own', undefined],
      'ix-plane-ip': ['usual', 1],
    };
    for (const [name, both] of Object.entries(expected)) {
      const budget = budgets.find(({ metadata }) => metadata.name === name);
      const found = [podOf(objects, name).priorityClassName, budget?.spec.maxUnavailable];
      expect([name, found]).toEqual([name, both]);
    }
  });

  test('needs no right outside its namespace, unless asked for the priority class', async () => {
    expect((await render('ix', {})).map(({ kind }) => kind)).not.toContain('PriorityClass');
  });

  test("places the bundled servers, and lets a helper onto its switch's node", async () => {
    const [ports, own] = ['ports', 'own'].map((key) => ({ key, operator: 'Exists' }));
    const placement = {
      nodeSelector: { disk: 'ssd' },
      tolerations: [own],
      priorityClassName: 'high',
    };
    const objects = await render('ix', {
      switches: { default: { tolerations: [ports] } },
      helpers: { a: { app: 'npc', edge: 'a', beside: 'default', tolerations: [own] } },
      nats: placement,
      postgresql: placement,
    });
    expect(podOf(objects, 'ix-helper-a').tolerations).toEqual([ports, own]);
    expect(podOf(objects, 'ix-nats')).toMatchObject(placement);
    expect(podOf(objects, 'ix-postgresql')).toMatchObject(placement);
  });

  test("shows the tools pod the exchange's certificate, and not its key", async () => {
    const { containers, volumes } = podOf(
      await render('ix', { exchange: { tlsSecret: 'tls' } }),
      'ix-tools',
    );
    const [{ env, volumeMounts }] = containers;
    expect(env).toContainEqual({
      name: 'FIXP_SERVER_CERT',
      value: `${volumeMounts[0].mountPath}/tls.crt`,
    });
    expect(volumes.map(({ secret }) => secret)).toEqual([
      { secretName: 'tls', items: [{ key: 'tls.crt', path: 'tls.crt' }] },
    ]);
  });
});
