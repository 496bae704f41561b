import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { v1 } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { demoFile, runDemos } from '@fixp/demo';
import { startExchange } from '@fixp/exchange-harness';
import { describeIf, freePorts, hasProgram, spawnCli, temporaryFolder } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';

const folder = temporaryFolder();
let exchange;
let file;

beforeAll(async () => {
  file = await demoFile(async () => (await freePorts(1))[0]);
  exchange = await startExchange(file);
});

afterAll(async () => {
  await exchange?.stop();
  rmSync(folder, { recursive: true });
});

function run(program, words, input) {
  const { status, stdout, stderr } = spawnSync(program, words, {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  expect({ status, said: status === 0 ? '' : stdout + stderr }).toEqual({ status: 0, said: '' });
  return stdout;
}

describeIf(hasProgram('tshark'), 'needs tshark')('a capture of the demo', () => {
  const scripts = readdirSync(packagePath('tools', 'wireshark')).flatMap((name) => [
    '-X',
    `lua_script:${packagePath('tools', 'wireshark', name)}`,
  ]);
  const fields = [
    'frame.protocols',
    'fixp.architecture',
    'eth.type',
    'fixp_ndn.name',
    'etarch.workspace',
    '_ws.lua.error',
  ];
  let frames;

  beforeAll(async () => {
    const ports = ['edge-a/1', 'edge-a/31', 'edge-a/480'];
    const pathOf = (port) => join(folder, port.replace('/', '-'));
    const captures = ports.map((port) =>
      spawnCli(['capture', port, '-w', pathOf(port), '--data', exchange.data]),
    );
    await Promise.all(captures.map((capture) => capture.printed(/Capturing/)));
    for (const core of ['fst', 'adap']) {
      await exchange.apply({ ...file, ndn: { ...file.ndn, core } });
      expect((await runDemos(file, exchange.connection)).filter(({ failure }) => failure)).toEqual(
        [],
      );
    }
    captures.forEach(({ child }) => child.kill('SIGINT'));
    expect((await Promise.all(captures.map(({ ended }) => ended))).map(({ code }) => code)).toEqual(
      [0, 0, 0],
    );
    // Sections of pcapng may follow each other.
    writeFileSync(pathOf('all'), Buffer.concat(ports.map((port) => readFileSync(pathOf(port)))));
    frames = run('tshark', [
      ...scripts,
      '-n',
      '-r',
      pathOf('all'),
      '-T',
      'fields',
      ...fields.flatMap((field) => ['-e', field]),
    ])
      .trimEnd()
      .split('\n')
      .map((line) =>
        Object.fromEntries(line.split('\t').map((value, position) => [fields[position], value])),
      );
  });

  test('has every layer of ours, decoded', () => {
    const layers = new Set(frames.flatMap((frame) => frame['frame.protocols'].split(':')));
    expect([...layers]).toEqual(
      expect.arrayContaining(['fixp', 'p4nf', 'adap', 'fixp_ndn', 'etarch', 'xip', 'ip', 'ipv6']),
    );
    expect(frames.filter((frame) => frame['_ws.lua.error'])).toEqual([]);
    expect(frames.map((frame) => frame['etarch.workspace'])).toContain('lobby');
    expect(
      frames.filter(
        (frame) => frame['frame.protocols'].includes('p4nf') && !frame['fixp_ndn.name'],
      ),
    ).toEqual([]);
  });

  test("has no unknown layer, other than a guest's own and applications' payloads", () => {
    const isGuest = (frame) => frame['fixp.architecture'] === '6' || frame['eth.type'] === '0x1234';
    const unknown = frames.filter((frame) =>
      /(ethertype|fixp|p4nf|adap)(:data)$|ethertype$/.test(frame['frame.protocols']),
    );
    expect(unknown.filter(isGuest)).not.toEqual([]);
    expect(unknown.filter((frame) => !isGuest(frame))).toEqual([]);
  });
});

test('a capture stops at its count, and a refused one overwrites nothing', async () => {
  const path = join(folder, 'kept');
  expect((await exchange.cli(['capture', 'edge-a/31', '-c', '2', '-w', path])).stderr).toContain(
    '2 frames captured',
  );
  const kept = readFileSync(path);
  expect(await exchange.cli(['capture', 'edge-a/99', '-w', path])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('There is no port "edge-a/99"'),
  });
  expect(readFileSync(path)).toEqual(kept);
});

test('a member captures its own port, and no other', async () => {
  const { secret } = await exchange.client.access.createToken({
    name: 'north',
    role: v1.Role.ROLE_MEMBER,
    member: 'north',
  });
  const client = new FixpClient({ server: exchange.connection.server, token: secret });
  const open = (port) => {
    const stream = client.service(v1.CaptureServiceService).capturePort({ port, maxSeconds: 1 });
    return stream[Symbol.asyncIterator]().next();
  };
  expect((await open('edge-a/1')).value.frames).toEqual([]);
  for (const port of ['edge-b/1', 'edge-a/31', 'edge-a/480']) {
    await expect(open(port)).rejects.toThrow('This member has no port');
  }
  client.close();
});

function scrapeServices() {
  const services = exchange.supervisor.processes.filter(
    ({ spec }) => !['nats', 'postgres'].includes(spec.service),
  );
  return Promise.all(
    services.map(async ({ spec }) => (await fetch(`http://${spec.http}/metrics`)).text()),
  );
}

test('the manual lists exactly the metrics that the services export', async () => {
  const page = readFileSync(packagePath('docs', 'reference', 'metrics.md'), 'utf8');
  const rows = [...page.matchAll(/^\| `(fixp_\w+)` +\| (\w+) +\|([^|]*)\|/gm)];
  const text = (await scrapeServices()).join('');
  expect(rows.map(([, name, type]) => `${name} ${type}`).sort()).toEqual(
    [...new Set(text.match(/(?<=^# TYPE )fixp_.*/gm))].sort(),
  );
  // A scrape shows the labels of only those metrics that have a sample.
  for (const [, name, , labels] of rows) {
    const sample = new RegExp(`^${name}(_count)?[{ ].*`, 'm').exec(text)?.[0];
    if (sample) {
      expect([name, ...(labels.match(/\w+/g) ?? [])].sort()).toEqual(
        [name, ...(sample.match(/\w+(?==")/g) ?? [])].sort(),
      );
    }
  }
});

describeIf(hasProgram('promtool'), 'needs promtool')('Prometheus', () => {
  const monitoring = (name) => packagePath('deploy', 'monitoring', name);
  let scrapes;

  beforeAll(async () => {
    scrapes = await scrapeServices();
  });

  test("accepts every service's metrics", () => {
    for (const scrape of scrapes) {
      expect(scrape).toMatch(/^# TYPE fixp_/m);
      run('promtool', ['check', 'metrics'], scrape);
    }
  });

  test('accepts the alert rules, each of which can fire', () => {
    run('promtool', ['check', 'rules', monitoring('alerts.yaml')]);
    run('promtool', ['test', 'rules', monitoring('alerts.test.yaml')]);
  });

  test("accepts the dashboard's queries, and every metric that they and the alerts name exists", () => {
    const { panels } = JSON.parse(readFileSync(monitoring('dashboard.json'), 'utf8'));
    const rules = panels.map(({ targets }, position) => ({
      record: `panel:${position}`,
      expr: targets[0].expr.replaceAll('$__rate_interval', '1m'),
    }));
    writeFileSync(
      join(folder, 'rules.json'),
      JSON.stringify({ groups: [{ name: 'dashboard', rules }] }),
    );
    run('promtool', ['check', 'rules', join(folder, 'rules.json')]);
    const named = (JSON.stringify(rules) + readFileSync(monitoring('alerts.yaml'), 'utf8')).match(
      /\b(fixp|process)_\w+/g,
    );
    expect(
      named.filter((metric) => !scrapes.some((scrape) => scrape.includes(`# TYPE ${metric} `))),
    ).toEqual([]);
    expect(scrapes.join('')).toMatch(/^fixp_leader\{.*service="fabric"/m);
  });
});
