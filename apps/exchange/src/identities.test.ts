import { v1 } from '@fixp/api';
import { Database } from '@fixp/service-kit';
import { runCli } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { adminToken, ServiceHarness } from './service-harness.test-support.js';

const { PEERING_MODE_EXCEPT: except, PEERING_MODE_ONLY: only } = v1.PeeringMode;
let harness: ServiceHarness;
let admin, north, south, start;
let count = 0;

const mac = (number) => `02:00:00:00:00:${String(number).padStart(2, '0')}`;
const member = (port, macNumber = port, more = {}) => ({
  ports: { [`s/${port}`]: { interface: `e${port}`, mac: mac(macNumber), toy: {} } },
  ...more,
});
const usual = { north: member(1), south: member(2), east: member(3) };
const { north: _, ...withoutNorth } = usual;
const text = (members, more = {}) =>
  JSON.stringify({ name: 'test', switches: { s: {}, island: {} }, members, ...more });
const apply = (members, options = {}) => admin.apply(text(members), options);
const rollBack = async (revision) => (await admin.exchange.rollback({ revision })).outcome;
const nameOf = (client) =>
  client.access.getCaller().then(
    ({ token }) => token.member,
    () => undefined,
  );
const latest = async () => (await admin.exchange.getStatus()).revision;
const macOf = async (name) => (await admin.members.getPort({ name })).port.mac;
const listOf = async (name) => (await admin.members.getMember({ name })).member.peering[0]?.members;
const setMac = async (client, name, number) =>
  client.members.updatePort({ name, mac: mac(number), expectedRevision: await latest() });
const setList = async (client, members, mode = except) =>
  client.members.setPeering({ rules: [{ mode, members }], expectedRevision: await latest() });
const lines = ({ changes }) =>
  changes.map(({ path, beforeJson, afterJson }) => {
    const sign = beforeJson && afterJson ? '~' : afterJson ? '+' : '-';
    return `${sign} ${path.join('.')}`;
  });

async function model() {
  const revision = await latest();
  await waitFor('the bus', () => harness.feed.current?.revision === revision);
  return harness.feed.current;
}

async function sql(query) {
  const database = await Database.open({
    name: 'exchange',
    environment: harness.servers.environment,
  });
  return (await database.pool.query(query).finally(() => database.close())).rows;
}

beforeAll(async () => {
  harness = await ServiceHarness.start();
  admin = harness.client(adminToken);
});
afterAll(() => harness.stop());
beforeEach(async () => {
  await apply({});
  start = (await apply(usual)).revision;
  north = await harness.asMember(`north-${++count}`, 'north');
  south = await harness.asMember(`south-${count}`, 'south');
});

describe('a rollback', () => {
  test("brings back tokens, own changes and others' rules, which outlive the usual file", async () => {
    await setMac(north, 's/1', 11);
    await setList(south, ['north']);
    const good = await model();
    await apply({});
    expect(await nameOf(north)).toBeUndefined();
    const plan = await admin.exchange.plan({ rollbackTo: good.revision });
    expect((await rollBack(good.revision)).changes).toEqual(plan.changes);
    const { members, ports } = await model();
    expect({ members, ports }).toMatchObject({ members: good.members, ports: good.ports });
    expect(await nameOf(north)).toBe('north');
    expect(await apply(usual)).toMatchObject({ changed: false, kept: [{}, {}] });
  });

  test('to an earlier revision keeps what a member had changed before it left', async () => {
    await setMac(north, 's/1', 11);
    await setList(south, ['north']);
    await apply(withoutNorth);
    await setList(south, ['east']);
    await rollBack(start);
    expect([await macOf('s/1'), await listOf('south')]).toEqual([mac(11), ['east', 'north']]);
  });

  test("restores the operator's rule against a member, on a list that was edited meanwhile", async () => {
    const blocking = (names) => member(2, 2, { peering: { except: names } });
    const { revision } = await apply({ ...usual, south: blocking(['north']) });
    await apply({ ...withoutNorth, south: blocking([]) });
    await setList(south, ['east']);
    await rollBack(revision);
    expect(await listOf('south')).toEqual(['east', 'north']);
    expect((await apply({ ...usual, south: blocking(['north']) })).changed).toBe(false);
  });

  test('undoes an overwrite, and is not refused for a change made since', async () => {
    await setMac(north, 's/1', 11);
    await setMac(south, 's/2', 12);
    const good = await latest();
    await apply(usual, { overwriteOwnChanges: true });
    await setMac(south, 's/2', 22);
    await rollBack(good);
    await apply(usual);
    expect([await macOf('s/1'), await macOf('s/2')]).toEqual([mac(11), mac(22)]);
  });

  test('does not lift a revocation that was made while the member was away', async () => {
    await apply({});
    await admin.access.revokeToken({ name: `north-${count}` });
    await rollBack(start);
    expect([await nameOf(north), await nameOf(south)]).toEqual([undefined, 'south']);
  });

  test('after the stated time brings back only the name, and can be repeated', async () => {
    const replica = await harness.addReplica({ FIXP_DEPARTED_DAYS: '0.00000001' });
    const { exchange } = harness.client(adminToken, replica);
    await setMac(north, 's/1', 11);
    await apply(withoutNorth);
    expect((await exchange.rollback({ revision: start })).outcome.changed).toBe(true);
    expect((await exchange.rollback({ revision: start })).outcome.changed).toBe(false);
    await replica.stop();
    expect([await nameOf(north), await macOf('s/1')]).toEqual([undefined, mac(1)]);
    expect((await model()).departed).toMatchObject({ members: [], ports: [] });
    expect(await sql('SELECT path FROM "OwnChange"')).toEqual([]);
  });
});

describe('a rename', () => {
  test.each([
    ['the same ports and MACs', member(1), mac(11)],
    ['formerly', { ...member(1), ...member(4), formerly: 'north' }, undefined],
  ])('by %s keeps everything, and the plan shows it', async (_, entry, ownMac) => {
    await setMac(north, 's/1', 11);
    await setList(south, ['north']);
    const file = { 'North Ltd': entry, ...withoutNorth };
    const { changes } = await admin.exchange.plan({ file: text(file) });
    const rename = {
      path: ['members', 'North Ltd', 'name'],
      beforeJson: '"north"',
      afterJson: '"North Ltd"',
    };
    expect(changes[0]).toEqual(rename);
    const { revision } = await apply(file);
    expect([await nameOf(north), await listOf('south')]).toEqual(['North Ltd', ['North Ltd']]);
    expect(await macOf('s/1').catch(() => undefined)).toBe(ownMac);
    expect((await apply(file)).changed).toBe(false);
    const compared = await admin.exchange.getRevision({ number: revision, compareWith: start });
    expect(compared.changes).toContainEqual(rename);
    await rollBack(revision - 1);
    expect([await nameOf(north), await listOf('south'), await macOf('s/1')]).toEqual([
      'north',
      ['north'],
      mac(11),
    ]);
  });

  test("carries the file's own mentions of the old name along", async () => {
    const file = {
      n: { ...usual.north, formerly: 'north' },
      south: member(2, 2, { peering: { only: ['north'] } }),
    };
    await admin.apply(text(file, { etarch: { members: { north: { entities: 1 } } } }));
    expect(await listOf('south')).toEqual(['n']);
    expect((await model()).sections.etarch.members).toEqual({ n: { entities: 1 } });
    await admin.members.deleteMember({ name: 'n', expectedRevision: await latest() });
    expect((await model()).sections.etarch.members).toEqual({});
  });

  test('can swap two names, once', async () => {
    const swapped = {
      south: { ...usual.north, formerly: 'north' },
      north: { ...usual.south, formerly: 'south' },
    };
    await apply(swapped);
    expect((await apply(swapped)).changed).toBe(false);
    expect([await nameOf(north), await nameOf(south)]).toEqual(['south', 'north']);
  });

  test('that stays in the file takes nothing from a later member of the old name', async () => {
    const renamed = { n: { ...usual.north, formerly: 'north' } };
    await apply({ ...renamed, north: member(4) });
    const newcomer = await harness.asMember(`new-${count}`, 'north');
    expect(await nameOf(north)).toBe('n');
    await apply({ north: member(4) });
    await apply({ ...renamed, north: member(4) });
    expect([await nameOf(north), await nameOf(newcomer)]).toEqual([undefined, 'north']);
    await expect(apply({ ...renamed, m: { formerly: 'north' } })).rejects.toThrow(
      'n was formerly "north" too',
    );
  });
});

describe('a newcomer', () => {
  test('with the name and port of a member that left has nothing of it, and yields to its return', async () => {
    await setMac(north, 's/1', 11);
    await setList(south, ['north'], only);
    const good = await model();
    const left = (await apply(withoutNorth)).revision;
    await apply(usual);
    const { members, ports } = await model();
    expect(members[0].uid).toBeGreaterThan(good.departed.latestUid.member);
    expect(ports[0]).toMatchObject({
      mac: mac(1),
      vacatedIn: left,
      uid: good.departed.latestUid.port + 1,
    });
    expect([await nameOf(north), await listOf('south')]).toEqual([undefined, []]);

    const newcomer = await harness.asMember(`new-${count}`, 'north');
    expect(lines(await rollBack(good.revision))).toEqual(
      expect.arrayContaining(['- members.north', '+ members.north']),
    );
    expect([await nameOf(north), await nameOf(newcomer), await listOf('south')]).toEqual([
      'north',
      undefined,
      ['north'],
    ]);
  });

  test('is not taken for a rename on ports alone', async () => {
    const bare = { ports: { 's/1': { interface: 'e1' } } };
    for (const [before, after] of [
      [usual.north, member(1, 9)],
      [bare, bare],
    ]) {
      await apply({ north: before });
      expect(lines(await apply({ west: after }))).toEqual(['- members.north', '+ members.west']);
    }
  });
});

describe("a member cannot make the operator's file fail", () => {
  test('by taking a MAC that the file gives to another: only that change is undone', async () => {
    await setMac(north, 's/1', 4);
    await setMac(south, 's/2', 12);
    const file = { ...usual, west: member(4) };
    const undone = [{ author: `north-${count}`, change: { afterJson: `"${mac(4)}"` } }];
    expect(await admin.exchange.plan({ file: text(file) })).toMatchObject({
      undone,
      conflicts: [],
    });
    expect(await apply(file)).toMatchObject({ undone, kept: [{ author: `south-${count}` }] });
    expect([await macOf('s/1'), await macOf('s/2')]).toEqual([mac(1), mac(12)]);
  });

  test('by turning on an architecture that the file needs elsewhere', async () => {
    await north.members.updatePort({
      name: 's/1',
      setArchitectures: { xia: {} },
      expectedRevision: start,
    });
    const west = { ports: { 'island/1': { interface: 'e9', xia: {} } } };
    expect((await apply({ ...usual, west })).undone).toHaveLength(1);
  });

  test('by editing a list from which the file takes a member that leaves', async () => {
    const blocking = (names) => member(2, 2, { peering: { except: names } });
    await apply({ ...usual, south: blocking(['north']) });
    await setList(south, ['north', 'east']);
    await apply({ ...withoutNorth, south: blocking([]) });
    expect(await listOf('south')).toEqual(['east']);
  });
});

test("a member sets one guest's peering, which follows a rename like any rule", async () => {
  const guest = { ethertypes: [0x12ab, 0x1235] };
  const on = (port) => ({
    ports: { [`s/${port}`]: { interface: `e${port}`, mac: mac(port), guest } },
  });
  const { revision: expectedRevision } = await apply({ north: on(1), south: on(2) });
  const rules = [{ architecture: 'guest/0x12AB', mode: except, members: ['north'] }];
  await south.members.setPeering({ rules, expectedRevision });
  await apply({ n: on(1), south: on(2) });
  for (const [architecture, peering] of [
    ['guest/0x12ab', false],
    ['guest/0x1235', true],
    ['guest', true],
  ]) {
    expect((await north.members.listPeers({ architecture })).peers).toEqual([
      { member: 'south', peering },
    ]);
  }
  await expect(north.members.listPeers({ architecture: 'ip/0x0800' })).rejects.toThrow(
    'one peering rule',
  );
});

test('the command line plans a rollback', async () => {
  await apply({ n: usual.north, ...withoutNorth });
  const { stdout } = await runCli([
    'rollback',
    '--plan',
    '--server',
    harness.first.server,
    '--token',
    adminToken,
  ]);
  expect(stdout).toBe(
    `~ members.north.name: "n" -> "north"\n1 change from revision ${start + 1}.\n`,
  );
  expect(await latest()).toBe(start + 1);
});

describe('storage', () => {
  const describeAs = async (client, description) =>
    client.members.updateMember({ description, expectedRevision: await latest(), waitSeconds: 0 });

  test('an edit stores its difference, and every revision reads back as it was', async () => {
    const many = Array.from({ length: 100 }, (_, index) => [`m${index}`, { asn: index + 1 }]);
    const { revision: first } = await apply({ ...usual, ...Object.fromEntries(many) });
    const files = [(await admin.exchange.getRevision()).file];
    for (const description of ['one', 'a, "b"\n😀', '']) {
      await describeAs(north, description);
      files.push((await admin.exchange.getRevision()).file);
    }
    expect(files.map((file) => /description: (.*)/.exec(file)?.[1].slice(0, 3))).toEqual([
      undefined,
      'one',
      '"a,',
      undefined,
    ]);
    expect(files[3]).toBe(files[0]);
    const sizes = await sql(
      `SELECT length(r::text) AS size FROM "Revision" r WHERE number > ${first}`,
    );
    expect(Math.max(...sizes.map(({ size }) => size))).toBeLessThan(400);
  });

  test("a member's history and audit entries are limited, and no other's are touched", async () => {
    const replica = await harness.addReplica({
      FIXP_MEMBER_HISTORY_KIB: '1',
      FIXP_AUDIT_ENTRIES: '10',
    });
    const [eager, calm] = [north, south].map(({ connection }) =>
      harness.client(connection.token, replica),
    );
    await describeAs(calm, 'first');
    await describeAs(eager, 'x'.repeat(1000));
    for (let take = 0; take < 12; take++) {
      await expect(describeAs(eager, 'more')).rejects.toThrow('fill its 1 KiB of history');
    }
    await describeAs(calm, 'second');
    await replica.stop();
    const entriesOf = async (author) => (await admin.access.listAuditEntries({ author })).entries;
    expect([
      (await entriesOf(`north-${count}`)).length,
      (await entriesOf(`south-${count}`)).length,
    ]).toEqual([10, 2]);
  });

  test('after a year revisions and audit entries go, but not the revision before the next', async () => {
    await describeAs(north, 'old');
    const last = await latest();
    await sql(`UPDATE "Revision" SET time = now() - interval '366 days';
      UPDATE "AuditEntry" SET time = now() - interval '366 days'`);
    await describeAs(north, 'new');
    const replica = await harness.addReplica();
    const isPruned = async () =>
      (await admin.exchange.listRevisions()).revisions.at(-1).number > 1 &&
      (await admin.access.listAuditEntries()).entries.length === 1;
    await waitFor('the pruning', isPruned);
    await replica.stop();
    expect((await admin.exchange.getRevision({ number: last })).file).toContain('description: old');
    await expect(rollBack(1)).rejects.toThrow('There is no revision 1');
    await expect(admin.exchange.watchRevisions({ afterRevision: 0 }).next()).rejects.toThrow(
      'no longer kept',
    );
  });
});
