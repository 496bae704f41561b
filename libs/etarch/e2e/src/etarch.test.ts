import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { v1 } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { dataFrame, dtsAddress, EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { ethernetFrame } from '@fixp/frames';
import { exampleFile, spawnCli } from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';

const [register, attach, create, detach, remove, unregister, success, failure, data] =
  Object.values(
    JSON.parse(readFileSync(packagePath('libs/etarch/etcp/vectors/etarch-frames.json'), 'utf8')),
  ).map((text) => Buffer.from(text, 'hex'));

let exchange, api, hosts, north, south, east;

const isAnswer = (frame) => frame.subarray(6, 9).toString() === 'DTS';
const withId = (answer, id) => Buffer.from([...answer].with(19, id));
const join = (host, workspace) => joinWorkspace(host, { entity: host.name, workspace });

/** How many copies of one frame each of north, south and east gets. */
async function copiesOf(sender, workspace, source = sender.mac) {
  const frame = dataFrame(workspace, source, randomBytes(8));
  sender.end.send(frame);
  // Each answer leaves the switches after any copy of the frame has.
  for (const round of [[sender], hosts]) {
    await Promise.all(round.map((host) => host.request({ type: 'lookup', workspace })));
  }
  return hosts.map(({ end }) => end.frames.filter((other) => other.equals(frame)).length);
}

async function expectOneCopyEach() {
  expect(await copiesOf(north, 'all')).toEqual([0, 1, 1]);
  expect(await copiesOf(south, 'all')).toEqual([1, 0, 1]);
  expect(await copiesOf(east, 'all')).toEqual([1, 1, 0]);
  expect(await copiesOf(north, 'pair')).toEqual([0, 1, 0]);
  expect(await copiesOf(south, 'pair')).toEqual([1, 0, 0]);
  expect(await copiesOf(east, 'pair')).toEqual([0, 0, 0]);
}

async function metric(service, prefix) {
  const text = await (await fetch(`http://${exchange.process(service).spec.http}/metrics`)).text();
  const lines = text.split('\n').filter((line) => line.startsWith(prefix));
  return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

const listings = () => Promise.all([api.listEtarchEntities(), api.listEtarchWorkspaces()]);

beforeAll(async () => {
  exchange = await startExchange(exampleFile('etarch.yaml'));
  api = exchange.client.service(v1.EtarchServiceService);
  hosts = await Promise.all(
    ['north', 'south', 'east'].map(async (name, index) => {
      const end = await exchange.member(`s${index + 1}/1`);
      return Object.assign(new EtarchHost(end, `02:00:00:00:00:0${index + 1}`), { name, end });
    }),
  );
  [north, south, east] = hosts;
});
afterAll(() => exchange?.stop());

test.each([0, 60])("the original's frames, padded to %i bytes, get its answers", async (size) => {
  hosts.forEach(({ end }) => end.clear());
  const send = (frame) => north.end.send(Buffer.concat([frame], Math.max(size, frame.length)));
  const answerTo = (frame) => {
    send(frame);
    return north.end.next(isAnswer);
  };
  expect(await answerTo(register)).toEqual(success);
  expect(await answerTo(register)).toEqual(success);
  expect(await answerTo(attach)).toEqual(failure);
  expect(await answerTo(create)).toEqual(withId(success, 1));
  expect([...south.end.frames, ...east.end.frames]).toEqual([]);

  const joined = await join(south, 'w1');
  send(data);
  expect(await south.end.next((frame) => !isAnswer(frame))).toEqual(
    Buffer.concat([data], Math.max(size, data.length)),
  );
  expect(await answerTo(detach)).toEqual(withId(success, 2));
  expect(await answerTo(remove)).toEqual(withId(failure, 3));
  await joined.leave();
  expect(await answerTo(remove)).toEqual(withId(success, 3));
  expect(await answerTo(unregister)).toEqual(withId(success, 1));
  expect([north.end.frames.length, east.end.frames.length]).toEqual([8, 0]);
  expect(await listings()).toMatchObject([{ entities: [] }, { workspaces: [] }]);
});

describe('on the ring', () => {
  beforeAll(async () => {
    await Promise.all([...hosts.map((host) => join(host, 'all')), join(north, 'pair')]);
    await join(south, 'pair');
  });

  test('each attached port gets one copy, and no other port gets or sends any', async () => {
    await expectOneCopyEach();
    expect(await copiesOf(north, 'nowhere')).toEqual([0, 0, 0]);
    expect(await copiesOf(north, 'all', dtsAddress)).toEqual([0, 0, 0]);
    expect(await exchange.drops()).toEqual({
      etarch_not_attached: 1,
      etarch_no_workspace: 1,
      etarch_forged_dts: 1,
    });
    const theft = await east.request({ type: 'detach', workspace: 'pair', entity: 'north' });
    expect(theft).toMatchObject({ status: 'failure', code: 'foreign_entity' });
  });

  test('the very first frame after an answer obeys it', async () => {
    for (let round = 0; round < 5; round++) {
      const joined = await join(east, 'pair');
      expect(await copiesOf(east, 'pair')).toEqual([1, 1, 0]);
      await joined.leave();
      expect(await copiesOf(north, 'pair')).toEqual([0, 1, 0]);
    }
  });

  test('the same holds after a link is cut', async () => {
    const traffic = new SteadyTraffic(north.end, south.end, (payload) =>
      dataFrame('pair', north.mac, payload),
    );
    await traffic.flowing();
    await exchange.cut('s1/31');
    await traffic.flowing();
    await exchange.settle();
    await expectOneCopyEach();
    await exchange.mend('s1/31');
    await waitFor('the link', async () => (await metric('fabric', 'fixp_fabric_link_up')) === 3);
    await exchange.settle();
    expect(await traffic.stop()).toMatchObject({ duplicated: 0 });
  });

  test('data needs no plane, and a plane that was killed has it all and rewrites nothing', async () => {
    const requirements = [{ type: 2, length: 3, value: '100' }];
    await east.execute({ type: 'register', entity: 'rich', requirements, boundEntity: 'east' });
    await east.execute({ type: 'registerDtsa', dtsa: 'east-dtsa', neighbours: ['DTSA'] });
    await east.execute({
      type: 'advertise',
      workspace: 'tv',
      dtsa: 'east-dtsa',
      operation: 'insert',
      level: 2,
    });
    await east.execute({ type: 'create', workspace: 'own' });
    await east.execute({
      type: 'modify',
      workspace: 'own',
      level: 1,
      publicAccess: false,
      capabilities: requirements,
    });
    await exchange.settle();
    const [before, writes] = [await listings(), await exchange.writes()];
    const punted = () => metric('fabric', 'fixp_fabric_packets_total{plane="etarch"');
    const puntedBefore = await punted();

    const traffic = new SteadyTraffic(north.end, east.end, (payload) =>
      dataFrame('all', north.mac, payload),
    );
    await exchange.process('etarch').kill();
    await traffic.flowing();
    await exchange.leaderOf('etarch');
    await exchange.settle();
    expect(await traffic.stop()).toMatchObject({ lost: 0, duplicated: 0 });
    expect([await listings(), await exchange.writes(), await punted()]).toEqual([
      before,
      writes,
      puntedBefore,
    ]);
    await expectOneCopyEach();
    const { found } = await south.request({ type: 'lookup', workspace: 'tv' });
    expect(found).toEqual({ workspace: 'tv', dtsa: 'east-dtsa', operation: 'insert', level: 2 });
  });

  test('malformed frames are counted and harm nothing, and an error gets no answer', async () => {
    const before = await listings();
    east.end.clear();
    const payloads = [
      failure.subarray(14),
      success.subarray(14),
      Buffer.alloc(0),
      Buffer.alloc(900, 0xff),
      attach.subarray(14, -1),
    ];
    payloads.forEach((payload) =>
      east.end.send(ethernetFrame(dtsAddress, east.mac, 0x0880, payload)),
    );
    await east.execute({ type: 'lookup', workspace: 'all' });
    expect(east.end.frames.slice(0, -1)).toEqual([failure]);
    expect(await metric('etarch', 'fixp_etarch_malformed_frames_total{port="s3/1"')).toBe(5);
    expect(await listings()).toEqual(before);
    await expectOneCopyEach();
  });

  test('peering applies between any two ports, and the looking glass agrees', async () => {
    await east.execute({ type: 'create', workspace: 'easts', entity: 'east', attachToo: true });
    await Promise.all([north, south].map((host) => join(host, 'easts')));
    const file = parse(exampleFile('etarch.yaml'));
    file.members.north.peering = { except: ['south'] };
    await exchange.apply(file);
    expect(await copiesOf(north, 'easts')).toEqual([0, 0, 1]);
    expect(await copiesOf(east, 'easts')).toEqual([1, 1, 0]);
    expect(await copiesOf(south, 'pair')).toEqual([0, 0, 0]);

    const glass = exchange.client.service(v1.LookingGlassServiceService);
    const architecture = 'etarch';
    const answer = await glass.resolve({ architecture, destination: 'easts', fromMember: 'north' });
    expect(answer).toMatchObject({ routes: [{ port: 's3/1' }], samplePort: 's1/1' });
    north.end.send(answer.sampleFrame);
    await east.end.next((frame) => frame.equals(answer.sampleFrame));
    const { routes } = await glass.listGlassRoutes({
      architecture,
      member: 'south',
      startsWith: 'pair',
    });
    expect(routes).toMatchObject([{ reason: 'south does not peer with the owner of "pair"' }]);

    await exchange.apply(exampleFile('etarch.yaml'));
    await expectOneCopyEach();
  });

  test("a member's token sees and removes only its own", async () => {
    const { secret } = await exchange.client.access.createToken({
      name: 'south',
      role: v1.Role.ROLE_MEMBER,
      member: 'south',
    });
    const client = new FixpClient({ ...exchange.connection, token: secret });
    const own = client.service(v1.EtarchServiceService);
    try {
      expect((await own.listEtarchEntities()).entities).toMatchObject([{ title: 'south' }]);
      const { workspaces } = await own.listEtarchWorkspaces();
      expect(workspaces.map(({ title, ports }) => `${title} ${ports}`)).toEqual([
        'all s2/1',
        'easts s2/1',
        'pair s2/1',
      ]);
      expect(await own.deleteEtarchEntity({ title: 'north' })).toEqual({ deleted: false });
      expect(await own.deleteEtarchWorkspace({ title: 'pair' })).toEqual({ deleted: false });
      expect(await own.deleteEtarchEntity({ title: 'south' })).toEqual({ deleted: true });
      expect(await copiesOf(north, 'all')).toEqual([0, 0, 1]);
    } finally {
      client.close();
    }
  });
});

test('two members chat from the command line, which then tidies up', async () => {
  await Promise.all([north, south].map(({ end }) => end.close()));
  const room = 'room\x1b[31m';
  const env = { FIXP_DATA: exchange.data };
  const listener = spawnCli(['etarch', 'chat', 'ann', room, '--port', 's1/1', '--stay'], { env });
  try {
    await listener.printed(/created/);
    const input = `olá\x07\n${'é'.repeat(700)}\n`;
    const talker = await exchange.cli(
      ['etarch', 'chat', 'bob', room, '--port', 's2/1', '--mac', south.mac],
      { input },
    );
    expect(talker).toMatchObject({ code: 0, stdout: '' });
    const [workspaces, entities] = await Promise.all([
      exchange.cli(['etarch', 'workspaces', 'room']),
      exchange.cli(['etarch', 'entities', '--workspace', room, '--json']),
    ]);
    expect(workspaces.stdout).toMatch(/\nroom\\x1b\[31m +\S{17} +north +public +- +1 +s1\/1\n$/);
    expect(JSON.parse(entities.stdout)).toMatchObject([{ title: 'ann', workspaceCount: 1 }]);
  } finally {
    listener.child.kill('SIGINT');
  }
  const lines = ['olá\\x07', 'é'.repeat(700)];
  const stdout = lines.map((line) => `[${south.mac}] ${line}\n`).join('');
  expect(await listener.ended).toMatchObject({ code: 0, stdout });

  const [refused, deleted] = await Promise.all([
    exchange.cli(['etarch', 'chat', 'ann', 'own', '--port', 's1/1']),
    exchange.cli(['etarch', 'delete', 'easts']),
  ]);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('"own" is private') });
  expect(deleted.code).toBe(0);
  const titles = (await listings()).map((list) =>
    (list.entities ?? list.workspaces).map(({ title }) => title),
  );
  expect(titles).toEqual([
    ['east', 'east-dtsa', 'north', 'rich'],
    ['all', 'own', 'pair', 'tv'],
  ]);
});
