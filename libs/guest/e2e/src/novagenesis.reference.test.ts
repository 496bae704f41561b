// Unmodified NovaGenesis hosts on deploy/examples/guests.yaml, with the example controller.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';

const programs = ['PGCS', 'NRNCS', 'ContentApp', 'protoc'];
const python = '/usr/bin/python3';
const canRun =
  !kit.whyNoNamespaces() &&
  programs.every(kit.hasProgram) &&
  spawnSync(python, ['-c', 'import grpc, google.protobuf']).status === 0;
const contentTimeoutMs = 220_000;

/** Each program's timers, in seconds. Those that NovaGenesis ships take minutes to a first photo. */
const timers = {
  PGCS: { BeforeRunPeriodic: 2 },
  NRNCS: { BeforeRunInitiatilization: 1, BeforeRunExposition: 2, BeforeRunPeriodic: 2 },
  App: {
    BeforePublishingServiceOffer: 15,
    BeforeDiscovery: 3,
    BeforeRunPeriodic: 3,
    BeforeANewPeerEvaluation: 2,
    BeforeANewPhotoPublish: 2,
  },
};

const needs = `needs root, python3-grpcio and ${programs.join(', ')}`;

kit.describeIf(canRun, needs)("NovaGenesis's hosts", () => {
  const hosts = {};
  let folder, network, exchange;

  function started(name, child) {
    const program = { output: '' };
    [child.stdout, child.stderr].forEach((stream) =>
      stream.on('data', (more) => (program.output += more)),
    );
    kit.onTestFailure(() => process.stderr.write(`--- ${name}\n${program.output.slice(-1500)}`));
    const printed = (text) =>
      waitFor(`${name} to print "${text}"`, () => program.output.includes(text), {
        timeoutMs: 60_000,
        intervalMs: 200,
      });
    return Object.assign(program, { printed });
  }

  /**
   * A host's programs meet in shared memory under fixed keys, so each host has its own. Its
   * self-certifying name is a hash of its host name.
   */
  async function addHost(name, mac) {
    const host = await network.addVethHost(name, { mac });
    const script = `hostname ${name} && mount -t tmpfs none /dev/shm && echo Ready && exec cat`;
    const holder = host.start('unshare', ['--ipc', '--mount', '--uts', 'sh', '-c', script]);
    await started(name, holder).printed('Ready');
    const inside = [`--target=${holder.pid}`, '--ipc', '--mount', '--uts'];
    function start(program, settings, ...args) {
      const path = join(folder, name, program, '/');
      const lines = Object.entries(timers[settings]).map(([key, time]) => `Delay${key} ${time}\n`);
      mkdirSync(path, { recursive: true });
      writeFileSync(join(path, `${settings}.ini`), lines.join(''));
      const child = host.start('nsenter', [...inside, 'stdbuf', '-oL', program, path, ...args]);
      return Object.assign(started(`${name}'s ${program}`, child), { path });
    }
    return { mac, start };
  }

  beforeAll(async () => {
    folder = kit.temporaryFolder();
    network = await kit.TestNetwork.open();
    const file = parse(kit.exampleFile('guests.yaml'));
    for (const name of ['north', 'south']) {
      const [port] = Object.values(file.members[name].ports);
      Object.assign(port, { vxlan: undefined, interface: name });
      hosts[name] = await addHost(name, port.mac);
    }
    exchange = await startExchange(file, { planes: ['ip', 'guest'] });
    const token = { name: 'nova', role: v1.Role.ROLE_TEAM, architecture: 'guest' };
    const controller = network.exchange.start(
      python,
      ['-B', packagePath('examples/novagenesis/controller.py')],
      {
        PATH: process.env.PATH,
        FIXP_SERVER: exchange.connection.server,
        FIXP_TOKEN: (await exchange.client.access.createToken(token)).secret,
      },
    );
    await started('the controller', controller).printed('Ready');
  });

  afterAll(async () => {
    await exchange?.stop();
    await network?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  test('discover each other', async () => {
    const { north, south } = hosts;
    const [atNorth, atSouth] = [north, south].map(({ start }) =>
      start('PGCS', 'PGCS', '0', 'Intra_Domain', '-de', 'eth0'),
    );
    await atNorth.printed(`at the node identified by ${south.mac}`);
    await atSouth.printed(`at the node identified by ${north.mac}`);
    expect(atNorth.output).toMatch('A new peer PGCS was discovered without previous knowledge');
  });

  test(
    "carry a source's photo to a repository, within the meter",
    async () => {
      const photo = randomBytes(20_000);
      hosts.north.start('NRNCS', 'NRNCS');
      const repository = hosts.south.start('ContentApp', 'App', 'Repository');
      const source = hosts.north.start('ContentApp', 'App', 'Source');
      writeFileSync(join(source.path, 'photo.jpg'), photo);
      const copy = join(repository.path, 'photo.jpg');
      await waitFor('the photo', () => existsSync(copy) && readFileSync(copy).equals(photo), {
        timeoutMs: contentTimeoutMs,
        intervalMs: 250,
      });
      expect(await exchange.drops()).not.toHaveProperty('link_scope_rate_exceeded');
    },
    contentTimeoutMs + 10_000,
  );
});
