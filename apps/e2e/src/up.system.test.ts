import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createSocket } from 'node:dgram';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { udpFrame, VxlanMember } from '@fixp/frames';
import {
  exampleFile,
  freePorts,
  runCli,
  spawnCli,
  temporaryFolder,
  withFreePorts,
} from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

// The folder is open to its owner alone, which PostgreSQL must cope with when that is root.
const folder = temporaryFolder();
const data = join(folder, 'my data');
const running = [];
let file, north, south;

beforeAll(async () => {
  file = parse(await withFreePorts(exampleFile('ip-xia.yaml')));
  north = await VxlanMember.open(file.members.north.ports['edge-a/1'].vxlan);
  south = await VxlanMember.open(file.members.south.ports['edge-b/1'].vxlan);
});

afterAll(async () => {
  await Promise.all(running.map(({ child, ended }) => (child.kill(), ended)));
  await Promise.all([north.close(), south.close()]);
  rmSync(folder, { recursive: true });
});

function save(name, document) {
  writeFileSync(join(folder, name), stringify(document));
  return join(folder, name);
}

async function up(...words) {
  const command = spawnCli(['up', ...words, '--data', data]);
  running.push(command);
  await command.printed(/^Ready/m);
  return command;
}

const listing = () => JSON.parse(readFileSync(join(data, 'processes.json'), 'utf8'));
const pidOf = (name) => listing().processes.find((entry) => entry.name === name)?.pid;
const children = () => [listing().guardian, ...listing().processes.map(({ pid }) => pid)];

function isAlive(pid) {
  const { stdout } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  return /^\s*[^Z\s]/.test(stdout);
}

async function expectForwarding(text) {
  const frame = udpFrame(
    { mac: '02:00:00:00:00:01', address: '192.0.2.1' },
    { mac: '02:00:00:00:00:02', address: '192.0.2.2' },
    Buffer.from(text),
  );
  north.send(frame);
  expect(await south.next((received) => received.includes(text))).toEqual(frame);
}

test('a port in use is named, and nothing is left running', async () => {
  const { listen } = file.members.east.ports['edge-b/2'].vxlan;
  const udp = createSocket('udp4').bind(Number(listen.split(':')[1]), '127.0.0.1');
  await once(udp, 'listening');
  const refusal = await runCli(['up', save('all.yaml', file), '--data', data]);
  udp.close();
  expect(refusal).toMatchObject({ code: 1, stderr: expect.stringContaining(listen) });

  const [port] = await freePorts(1);
  const tcp = createServer().listen(port, '127.0.0.1');
  await once(tcp, 'listening');
  const env = { FIXP_SWITCH_ADDRESS: `127.0.0.1:${port}` };
  const failure = await runCli(['up', '--data', data], { env });
  tcp.close();
  expect(failure).toMatchObject({ code: 1, stderr: expect.stringContaining(`127.0.0.1:${port}`) });
  expect(failure.stderr).not.toMatch(/^\s+at /m);
  expect(existsSync(join(data, 'processes.json'))).toBe(false);
});

test('it forwards once Ready, keeps its folder to itself, and restarts what dies', async () => {
  const ipOnly = structuredClone(file);
  Object.values(ipOnly.members).forEach(({ ports }) => delete Object.values(ports)[0].xia);
  const command = await up(save('ip.yaml', ipOnly));
  await expectForwarding('first');

  const second = await runCli(['up', '--data', data]);
  expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining('already running') });

  const victim = pidOf('ip');
  process.kill(victim, 'SIGKILL');
  await command.printed(/Restarting ip, which was ended by SIGKILL/);
  await waitFor('a new process', () => pidOf('ip') && pidOf('ip') !== victim);
});

test('a plane starts when a revision first uses it', async () => {
  expect(pidOf('xia')).toBeUndefined();
  expect(await runCli(['apply', join(folder, 'all.yaml'), '--data', data])).toMatchObject({
    code: 0,
  });
  expect(isAlive(pidOf('xia'))).toBe(true);
});

test('after kill -9 of everything it resumes the last revision, and ends an orphan', async () => {
  const orphan = pidOf('switch');
  const doomed = [listing().guardian, listing().supervisor, ...children()];
  for (const pid of new Set(doomed.filter((pid) => pid !== orphan))) {
    process.kill(pid, 'SIGKILL');
  }
  await running.at(-1).ended;
  const { output } = await up();
  expect(output.stdout).toContain('revision 2');
  expect(isAlive(orphan)).toBe(false);
  await expectForwarding('resumed');
});

test('kill -9 of the supervisor alone leaves no process behind', async () => {
  const pids = children();
  expect(pids.filter(isAlive)).toHaveLength(8);
  running.at(-1).child.kill('SIGKILL');
  await waitFor('the orphans to end', () => !pids.some(isAlive), { intervalMs: 200 });
});

test('Ctrl-C leaves no process behind', async () => {
  const { child, ended } = await up();
  const pids = children();
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 0 });
  expect(pids.filter(isAlive)).toEqual([]);
  expect(existsSync(join(data, 'connection.json'))).toBe(false);
});
