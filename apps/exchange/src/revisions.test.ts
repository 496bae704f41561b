import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { status } from '@grpc/grpc-js';
import { busV1, v1 } from '@fixp/api';
import { allPages } from '@fixp/client';
import { settleCall, topologyTopic } from '@fixp/service-kit';
import { describeIf, hasProgram, runCli, temporaryFolder } from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';
import {
  adminToken,
  ServiceHarness,
  exchangeFile as file,
} from './service-harness.test-support.js';

let harness: ServiceHarness;
let admin;
const failure = (code, message = '') => ({ code, message: expect.stringContaining(message) });
const reset = () => admin.apply(file, { overwriteOwnChanges: true });
const portOf = async (name) => (await admin.members.getPort({ name })).port;
const withMac = (mac) => file.replace('02:00:00:00:00:01', mac);
const fixp = (words, input?) =>
  runCli([...words, '--server', harness.first.server, '--token', adminToken], { input });

beforeAll(async () => {
  harness = await ServiceHarness.start();
  admin = harness.client(adminToken);
});
afterAll(() => harness.stop());

describe('apply', () => {
  test('the first file makes revision 1, and the same file in other words makes none', async () => {
    expect(await admin.exchange.getStatus()).toMatchObject({ name: '', revision: 0 });
    expect(await admin.apply(file)).toMatchObject({ revision: 1, changed: true });
    await waitFor('the bus to have it', () => harness.feed.current?.revision === 1);
    expect(harness.feed.current.members.map(({ name }) => name)).toEqual([
      'north',
      'south',
      'hidden',
    ]);
    const respelled = `# same\r\n${withMac('0200.0000.0001')}`;
    expect(await admin.apply(respelled)).toMatchObject({ revision: 1, changed: false });
    const exported = (await admin.exchange.getRevision()).file;
    expect(await admin.apply(exported)).toMatchObject({ revision: 1, changed: false });
  });

  test('a plan, and a bad file, change nothing', async () => {
    expect((await admin.exchange.plan({ file: withMac('02:00:00:00:00:09') })).changes).toEqual([
      {
        path: ['members', 'north', 'ports', 's1/1', 'mac'],
        beforeJson: '"02:00:00:00:00:01"',
        afterJson: '"02:00:00:00:00:09"',
      },
    ]);
    const bad = file.replace('asn: 64500', 'asn: 64501').replace('addresses', 'adresses');
    await expect(admin.apply(bad, { fileName: 'x.yaml' })).rejects.toMatchObject({
      ...failure(status.INVALID_ARGUMENT, 'x.yaml:11: members.north.ports.s1/1.ip.adresses'),
      fields: [{ description: expect.stringContaining('did you mean "addresses"') }],
    });
    expect((await admin.exchange.getStatus()).revision).toBe(1);
  });

  test('it waits for a plane that is starting, but not for one that is no longer used', async () => {
    await harness.halt('ip');
    const applying = admin.apply(withMac('02:00:00:00:00:09'));
    await waitFor('the revision', () => harness.feed.current.revision === 2);
    const { services } = await admin.exchange.getStatus();
    expect(services.filter(({ problems }) => problems.length > 0)).toMatchObject([
      { name: 'ip', health: v1.Health.HEALTH_DOWN, problems: ['The ip service is not running'] },
    ]);
    expect(await Promise.race([applying, 'still waiting'])).toBe('still waiting');
    harness.run('ip');
    await applying;
    await harness.halt('ip');
    expect((await admin.apply(file.replace(/ +ip:.*\n/, ''))).problems).toEqual([]);
    harness.run('ip');
  });

  test('problems are reported at the deadline, and a port that cannot be opened at once', async () => {
    harness.problems.set('toy', ['table full']);
    const { outcome } = await admin.exchange.apply({ file, waitSeconds: 1 });
    expect(outcome).toMatchObject({ changed: true, problems: ['table full'] });

    harness.problems.set('fabric', ['s1/1: no interface eth1']);
    const switches = [{ name: 's1', reachable: true, problem: 's1/1: no interface eth1' }];
    const links = [{ first: 's2/31', second: 's1/31', health: busV1.LinkHealth.LINK_HEALTH_DOWN }];
    const topology = busV1.Topology.create({ revision: outcome.revision, switches, links });
    const watch = admin.exchange.watchTopology()[Symbol.asyncIterator]();
    expect((await watch.next()).value.links[0].health).toBe(v1.Health.HEALTH_UNSPECIFIED);
    harness.bus.share(topologyTopic).set(topology, 'first');
    expect((await watch.next()).value.links[0].health).toBe(v1.Health.HEALTH_DOWN);
    await watch.return();
    await expect(admin.apply(file, { waitSeconds: 600 })).rejects.toThrow('no interface eth1');

    // A fabric that is still at work is asked again, so that the answer names the port.
    const answers = [['The fabric is still writing its own entries'], ['s1/1: no interface eth1']];
    await harness.halt('fabric');
    const stop = harness.bus.serve(settleCall('fabric'), () => ({ problems: answers.shift() }));
    await harness.bus.flush();
    await expect(admin.apply(file, { waitSeconds: 600 })).rejects.toThrow('no interface eth1');
    stop();
    harness.run('fabric');
    harness.problems.clear();
  });

  test('a rollback is a new revision, and a watch resumes where it left off', async () => {
    const { outcome } = await admin.exchange.rollback({ revision: 2 });
    expect((await portOf('s1/1')).mac).toBe('02:00:00:00:00:09');
    const seen = [];
    for await (const { revision } of admin.exchange.watchRevisions({ afterRevision: 3 })) {
      seen.push(revision.summary);
      if (revision.number === outcome.revision) {
        await reset();
      } else if (revision.number > outcome.revision) {
        break;
      }
    }
    expect(seen).toEqual(['Apply a file', 'Roll back to revision 2', 'Apply a file']);
    const numbers = await allPages(
      (pageToken) => admin.exchange.listRevisions({ pageToken, pageSize: 4 }),
      (page) => page.revisions.map(({ number }) => number),
    );
    expect(numbers).toEqual([6, 5, 4, 3, 2, 1]);
    await expect(admin.exchange.rollback({ revision: 2 ** 32 - 1 })).rejects.toMatchObject(
      failure(status.NOT_FOUND),
    );
  });
});

describe('edits', () => {
  beforeEach(reset);
  afterAll(reset);

  test('members and ports come and go, and each write can be repeated', async () => {
    const { members } = admin;
    const twice = async (method, request) => {
      const [first, second] = [await members[method](request), await members[method](request)];
      expect([first.outcome.changed, second.outcome.changed]).toEqual([true, false]);
      return first.outcome.revision;
    };
    const name = '<b>"west"';
    const vxlan = { listen: '127.0.0.1:1', remote: '127.0.0.1:2', vni: 3 };
    const port = { name: 's1/2', member: name, attachment: { vxlan }, architectures: { toy: {} } };
    const created = await twice('createMember', { member: { name, asn: 7 } });
    const added = await twice('createPort', { port });
    expect(await portOf('s1/2')).toMatchObject({ ...port, mtu: 1500, revision: added });
    for (const clash of [
      () => members.createMember({ member: { name, asn: 8 } }),
      () => members.createPort({ port: { ...port, mtu: 9000 } }),
      () => members.createPort({ port: { ...port, member: 'north' } }),
    ]) {
      await expect(clash()).rejects.toMatchObject(failure(status.ALREADY_EXISTS));
    }
    await expect(
      members.updatePort({ name: 's1/2', expectedRevision: added, mtu: 1 }),
    ).rejects.toMatchObject({ fields: [{ field: `members.${name}.ports.s1/2.mtu` }] });

    await twice('updateMember', { name, expectedRevision: created, asn: 0, unlisted: true });
    expect((await members.getMember({ name })).member).toMatchObject({ asn: 0, unlisted: true });
    const rules = [{ architecture: '', mode: v1.PeeringMode.PEERING_MODE_ONLY, members: [name] }];
    const latest = await twice('setPeering', { member: 'north', expectedRevision: added, rules });
    expect((await members.listPeers({ member: 'north', architecture: 'toy' })).peers).toEqual([
      { member: name, peering: true },
      { member: 'hidden', peering: false },
      { member: 'south', peering: false },
    ]);
    await twice('deletePort', { name: 's1/2', expectedRevision: added });
    await twice('deleteMember', { name, expectedRevision: latest });
    expect((await members.getMember({ name: 'north' })).member.peering[0].members).toEqual([]);
  });

  test('of controllers that edit one port at once, through two replicas, one wins', async () => {
    const replica = await harness.addReplica();
    const clients = [admin, harness.client(adminToken, replica)];
    const { revision: expectedRevision } = await portOf('s1/1');
    const edit = (name, index) =>
      clients[index % 2].members.updatePort({ name, expectedRevision, description: `by ${index}` });
    const results = await Promise.allSettled(
      [0, 1, 2, 3, 4, 5].map((index) => edit('s1/1', index)),
    );
    const winner = results.findIndex((result) => result.status === 'fulfilled');
    expect(results.toSpliced(winner, 1).map(({ reason }) => reason?.code)).toEqual(
      Array(5).fill(status.ABORTED),
    );
    for (const client of clients) {
      expect((await client.members.getPort({ name: 's1/1' })).port.description).toBe(
        `by ${winner}`,
      );
    }
    await expect(admin.apply(file, { expectedRevision })).rejects.toThrow('read it again');
    await expect(
      admin.members.deleteMember({ name: 'north', expectedRevision }),
    ).rejects.toMatchObject(failure(status.ABORTED));
    const other = { name: 's2/1', description: 'x' };
    await expect(admin.members.updatePort(other)).rejects.toMatchObject(failure(status.ABORTED));
    await admin.members.updatePort({ ...other, expectedRevision: (await portOf('s2/1')).revision });
    await replica.stop();
  });
});

describe("a member's own change", () => {
  const own = '02:00:00:00:00:77';
  let north;
  let before;
  beforeAll(async () => (north = await harness.asMember('north-noc', 'north')));
  beforeEach(async () => {
    before = (await reset()).revision;
    await north.members.updatePort({ name: 's1/1', expectedRevision: before, mac: own });
  });

  test('outlives a file that does not touch it, and a rollback', async () => {
    const outcome = await admin.apply(file.replace('64500', '64501'));
    expect(outcome.changes.map(({ path }) => path.at(-1))).toEqual(['asn']);
    expect(outcome.kept).toMatchObject([
      { author: 'north-noc', change: { afterJson: `"${own}"` } },
    ]);
    await admin.exchange.rollback({ revision: before + 1 });
    expect((await admin.apply(file)).kept).toHaveLength(1);
    expect((await portOf('s1/1')).mac).toBe(own);
  });

  test('stops a file that contradicts it, unless that overwrites', async () => {
    const third = withMac('02:00:00:00:00:88');
    expect((await admin.exchange.plan({ file: third })).conflicts).toHaveLength(1);
    await expect(admin.apply(third)).rejects.toMatchObject(
      failure(status.FAILED_PRECONDITION, 's1/1.mac: changed by north-noc'),
    );
    await admin.apply(third, { overwriteOwnChanges: true });
    expect((await portOf('s1/1')).mac).toBe('02:00:00:00:00:88');
  });

  test("becomes the operator's once a file has it", async () => {
    expect(await admin.apply(withMac(own))).toMatchObject({ changed: false, kept: [] });
    expect(await admin.apply(file)).toMatchObject({ changed: true, kept: [] });
  });

  test("does not fail the operator's file by needing a plane or helper that is not deployed", async () => {
    const problemsOf = async (text) =>
      (await admin.exchange.apply({ file: text, waitSeconds: 1 })).outcome.problems;
    const noNpc = (edge) => `The NPC of ${edge} has not taken its settings and routes`;
    const southHasNdn = file.replace('eth2,', 'eth2, ndn: {},');
    await harness.halt('ndn');
    const request = { name: 's1/1', expectedRevision: before + 1, waitSeconds: 1 };
    const { outcome } = await north.members.updatePort({
      ...request,
      setArchitectures: { ndn: {} },
    });
    expect(outcome.problems).toHaveLength(1);
    expect(await problemsOf(file)).toEqual([]);
    expect(await problemsOf(southHasNdn)).toEqual(['The ndn service is not running']);

    harness.run('ndn');
    harness.problems.set('ndn', [noNpc('s1'), noNpc('s2')]);
    expect(await problemsOf(southHasNdn)).toEqual([noNpc('s2')]);
    harness.problems.clear();
  });

  test('does not keep another member from leaving', async () => {
    const mode = v1.PeeringMode.PEERING_MODE_EXCEPT;
    const rules = [{ architecture: 'toy', mode, members: ['south', 'north'] }];
    await north.members.setPeering({ expectedRevision: before, rules });
    await admin.apply(file.replace(/ {2}south:(\n {4}.*)+\n/, ''));
    expect((await north.members.getMember({ name: 'north' })).member.peering).toEqual([
      { ...rules[0], members: ['north'] },
    ]);
  });
});

test('the IX-F export has the listed members alone', async () => {
  await reset();
  const exported = JSON.parse((await admin.exchange.getIxfExport()).json);
  expect(exported).toMatchObject({ version: '1.0', ixp_list: [{ ixp_id: 1, shortname: 'test' }] });
  expect(exported.member_list.map(({ name }) => name)).toEqual(['north', 'south']);
  const ipv4 = { address: '192.0.2.1', mac_addresses: ['02:00:00:00:00:01'] };
  expect(exported.member_list[0]).toMatchObject({
    asnum: 64500,
    connection_list: [{ vlan_list: [{ ipv4, ipv6: { address: '2001:db8::1' } }] }],
  });
});

test('the command line applies, lists and rolls back, and prints no escape', async () => {
  const plain = 'name: test\nmembers: { a: { description: "<i>\\e[2J\\x9b" } }';
  const applied = await fixp(['apply', '-', '--overwrite'], plain);
  expect(applied.stdout).toMatch(/^- members.north: .*^\+ members.a: .*is on the switches.\n$/ms);
  const [table, json, history, refused] = await Promise.all([
    fixp(['member', 'list']),
    fixp(['member', 'list', '--json']),
    fixp(['history', '--limit', '1', '--json']),
    fixp(['apply', '-'], 'name: x\n"\\e[2J": 1'),
  ]);
  expect(table.stdout).toContain('<i>\\x1b[2J\\x9b');
  expect(JSON.parse(json.stdout)[0].description).toBe('<i>\x1b[2J\x9b');
  expect(JSON.parse(history.stdout)).toMatchObject([{ summary: 'Apply standard input' }]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('standard input:2') });
  const printed = applied.stdout + table.stdout + json.stdout + refused.stderr;
  expect(printed.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  expect((await fixp(['rollback'])).stdout).toContain('+ members.north');
});

test('--version prints the version of the package', async () => {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  expect(await runCli(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
});

describeIf(process.platform === 'linux' && hasProgram('script'), 'needs script')(
  'on a terminal',
  () => {
    const folder = temporaryFolder();
    const withoutHidden = file.replace(/ {2}hidden:.*/s, '').replace('[hidden]', '[]');
    const memberCount = async () => (await admin.members.listMembers()).members.length;
    beforeEach(reset);
    afterAll(reset);
    afterAll(() => rmSync(folder, { recursive: true }));

    /** Types what `answer` gives, once the question is asked. */
    async function apply(text, { answer = () => 'n\n', flags = '' } = {}) {
      writeFileSync(join(folder, 'ix.yaml'), text);
      const program = `'${process.execPath}' '${packagePath('bin', 'fixp.js')}'`;
      const command = `${program} apply ix.yaml ${flags} --server ${harness.first.server} --token ${adminToken}`;
      const terminal = spawn('script', ['-qec', command, '/dev/null'], { cwd: folder });
      const closed = once(terminal, 'close');
      let shown = '';
      for await (const piece of terminal.stdout.setEncoding('utf8')) {
        shown += piece;
        if (shown.endsWith('[y/N] ')) {
          terminal.stdin.write(await answer());
        }
      }
      return { code: (await closed)[0], shown };
    }

    test.each([
      ['\n', 1, 3],
      ['\x04', 1, 3],
      ['y\n', 0, 2],
    ])('apply asks before it removes a member, and takes %j', async (typed, code, left) => {
      expect(await apply(withoutHidden, { answer: () => typed })).toEqual({
        code,
        shown: expect.stringContaining('This removes 1 member: hidden.'),
      });
      expect(await memberCount()).toBe(left);
    });

    test('it does not ask with --yes, or if every member stays', async () => {
      expect((await apply(file.replace('    asn: 64500\n', ''))).code).toBe(0);
      expect((await apply(withoutHidden, { flags: '--yes' })).code).toBe(0);
      expect(await memberCount()).toBe(2);
    });

    test('a yes does not cover a member that joined after the question', async () => {
      const answer = async () => {
        await admin.members.createMember({ member: { name: 'late' } });
        return 'y\n';
      };
      expect((await apply(withoutHidden, { answer })).code).toBe(1);
      expect(await memberCount()).toBe(4);
    });
  },
);

test('without PostgreSQL a write fails clearly; after it, a new replica has the revision', async () => {
  const { revision } = await admin.exchange.getStatus();
  await harness.servers.postgres.stop();
  await expect(admin.apply('name: lost')).rejects.toMatchObject(failure(status.UNAVAILABLE));
  expect((await admin.exchange.getStatus()).revision).toBe(revision);
  await harness.servers.postgres.start();
  await harness.first.stop();
  const client = harness.client(adminToken, await harness.addReplica());
  expect(await client.apply(file)).toMatchObject({ revision, changed: false });
});
