import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { manifest } from '@fixp/etarch/manifest';
import * as etcp from '@fixp/etarch/etcp';
import { noIds, parseExchangeFile } from '@fixp/exchange-file';
import { Architecture } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { DesiredTables } from '@fixp/plane-kit';
import { Metrics } from '@fixp/service-kit';
import { waitFor } from '@fixp/util';
import { DirectoryService } from './directory/directory.service.js';
import { Site } from './directory/site.js';
import { glassRoutes, resolve } from './looking-glass/looking-glass.js';
import { EtarchMetrics } from './metrics.js';
import { PacketsService } from './packets/packets.service.js';

const mac = '02:00:00:00:00:01';
const numbers = [1, 2, 3, 4];
/** Both have the hash 53:bf:a4:d7:54:05. */
const twins = ['wbdf7eeda7f0b', 'w3017ddd34c5f'];

/** `owners` has the member of each of the ports s/1 to s/4, or null. */
function siteOf({ owners = ['north', 'north', 'south', 'east'], peering = {}, etarch = {} } = {}) {
  const members = {};
  owners.forEach((name, index) => {
    if (name) {
      members[name] ??= { ports: {} };
      members[name].ports[`s/${index + 1}`] = { interface: `eth${index}`, etarch: {} };
    }
  });
  for (const [name, except] of Object.entries(peering)) {
    if (members[name] && members[except] && name !== except) {
      members[name].peering = { except: [except] };
    }
  }
  const file = { name: 'test', etarch, switches: { s: {} }, members };
  const byName = ['north', 'south', 'east', 'west'].map((name, index) => [name, index + 1]);
  const ids = { ...noIds, members: { latest: 4, byName } };
  return new Site(parseExchangeFile(JSON.stringify(file), [manifest], { ids }).exchange);
}

/** A DTSA whose store is a list of changes, and whose entries go to desired tables and to `effects`. */
function start(site = siteOf(), stored = [], effects = {}) {
  const declared = new DesiredTables(manifest);
  const repository = {
    async save(changes) {
      await effects.save?.(changes);
      stored.push(...changes);
    },
  };
  const desired = {
    async change(change) {
      declared.change(change.set, change.remove);
      await effects.install?.(change);
      return [];
    },
    flushed: () => Promise.resolve(),
  };
  const log = { error: () => undefined };
  const dtsa = new DirectoryService(desired, log, new EtarchMetrics(new Metrics()), repository);
  dtsa.directory.apply(stored);
  dtsa.setSite(site);
  const ask = (number, type, body) => {
    const port = `s/${number}`;
    const { member, memberUid } = dtsa.site.ports.get(port) ?? {};
    return dtsa.request({ port, member, memberUid, mac }, { type, ...body }).then(
      (found) => found ?? 'ok',
      (error) => error.cause?.message ?? error.code,
    );
  };
  const entries = () =>
    declared
      .all()
      .flatMap(({ table, rows }) => [...rows].map((row) => `${table.name} ${row}`))
      .sort();
  const portsOf = (title) =>
    resolve(dtsa, { destination: title, fromMember: '' })
      .routes.map(({ port }) => port)
      .sort();
  return { dtsa, ask, entries, portsOf, stored };
}

/** Entities e1 to e4 on their ports, and north's workspace `w` with e1 in it. */
async function populated(...settings) {
  const started = start(...settings);
  for (const number of numbers) {
    await started.ask(number, 'register', { entity: `e${number}` });
  }
  await started.ask(1, 'create', { workspace: 'w', entity: 'e1', attachToo: true });
  return started;
}

const inW = (number) => ({ workspace: 'w', entity: `e${number}` });

test.each([
  ['already_registered', 1, 'register', { entity: 'e1' }],
  ['title_taken', 2, 'register', { entity: 'e1' }],
  ['title_taken', 3, 'create', { workspace: 'w' }],
  ['title_taken', 3, 'registerDtsa', { dtsa: 'DTSA' }],
  ['unknown_entity', 1, 'unregister', { entity: 'x' }],
  ['unknown_entity', 1, 'create', { workspace: 'x', attachToo: true }],
  ['unknown_entity', 1, 'advertise', { workspace: 'x', dtsa: 'e1', operation: 'insert', level: 1 }],
  ['unknown_workspace', 1, 'attach', { workspace: 'x', entity: 'e1' }],
  ['unknown_workspace', 1, 'delete', { workspace: 'x' }],
  ['unknown_workspace', 1, 'lookup', { workspace: 'x' }],
  ['already_attached', 1, 'attach', inW(1)],
  ['public_workspace', 1, 'attach', { ...inW(1), privateOnly: true }],
  ['public_workspace', 2, 'attach', { ...inW(2), privateOnly: true }],
  ['not_attached', 3, 'detach', inW(3)],
  ['still_attached', 1, 'delete', { workspace: 'w' }],
  ['foreign_entity', 2, 'detach', inW(1)],
  ['foreign_entity', 3, 'attach', inW(4)],
  ['foreign_entity', 3, 'unregister', { entity: 'e1' }],
  ['foreign_entity', 3, 'create', { workspace: 'x', entity: 'e1', attachToo: true }],
  ['foreign_workspace', 3, 'delete', { workspace: 'w' }],
  ['foreign_workspace', 3, 'modify', { workspace: 'w', level: 1, publicAccess: false }],
  ['unsupported', 1, 'dtsaMessage', {}],
  ['invalid', 1, 'register', { entity: '' }],
  ['invalid', 1, 'register', { entity: 'a\0b' }],
  ['invalid', 1, 'create', { workspace: 'é'.repeat(128) }],
  ['invalid', 1, 'create', { workspace: 'x', capabilities: [{ type: 1, value: '\0' }] }],
  ['invalid', 1, 'registerDtsa', { dtsa: 'd', neighbours: Array(17).fill('n') }],
  ['invalid', 1, 'advertise', { workspace: 'x', dtsa: 'd', operation: 'insert', level: 2 ** 31 }],
])('%s: port %i may not %s %j, and nothing is stored', async (code, number, type, body) => {
  const { ask, stored } = await populated();
  const before = stored.length;
  expect(await ask(number, type, body)).toBe(code);
  expect(stored).toHaveLength(before);
});

test('a second title with the same 48-bit hash is refused while the first exists', async () => {
  const { ask } = start();
  expect(etcp.workspaceHash(twins[0])).toBe(etcp.workspaceHash(twins[1]));
  expect(await ask(1, 'create', { workspace: twins[0] })).toBe('ok');
  expect(await ask(3, 'create', { workspace: twins[1] })).toBe('hash_taken');
  expect(await ask(3, 'lookup', { workspace: twins[1] })).toBe('unknown_workspace');
  expect(await ask(1, 'delete', { workspace: twins[0] })).toBe('ok');
  expect(await ask(3, 'create', { workspace: twins[1] })).toBe('ok');
});

test("a private workspace is for its owner's ports, and suspends the others", async () => {
  const { ask, portsOf, dtsa } = await populated();
  const setAccess = (publicAccess) =>
    ask(2, 'modify', { ...inW(2), attachToo: true, level: 3, publicAccess });
  await ask(3, 'attach', inW(3));
  expect(await setAccess(false)).toBe('ok');
  expect(portsOf('w')).toEqual(['s/1', 's/2']);
  expect(await ask(4, 'attach', inW(4))).toBe('private_workspace');
  expect(await ask(4, 'lookup', inW(4))).toBe('private_workspace');
  const refused = () =>
    [...glassRoutes(dtsa, '')]
      .filter(({ reason }) => reason)
      .map(({ port, origin }) => `${port} ${origin}`);
  expect(refused()).toEqual(['s/3 attached', 's/4 requested']);
  await setAccess(true);
  await ask(4, 'attach', inW(4));
  expect(portsOf('w')).toHaveLength(4);
  expect(refused()).toEqual([]);
});

test('joining takes peering with the owner, for as long as the owner is a member', async () => {
  const { ask, portsOf, dtsa } = await populated();
  await ask(3, 'attach', inW(3));
  dtsa.setSite(siteOf({ peering: { north: 'south', east: 'north' } }));
  expect(portsOf('w')).toEqual(['s/1']);
  expect(await ask(4, 'attach', inW(4))).toBe('not_peering');
  dtsa.setSite(siteOf({ owners: [null, null, 'south', 'east'] }));
  expect(portsOf('w')).toEqual(['s/3']);
});

test("a port's new member inherits nothing, and may take titles that were left behind", async () => {
  const { ask, portsOf, dtsa } = await populated();
  dtsa.setSite(siteOf({ owners: ['west', null, 'south', 'east'] }));
  expect(portsOf('w')).toEqual([]);
  expect(await ask(1, 'detach', inW(1))).toBe('foreign_entity');
  expect(await ask(1, 'register', inW(1))).toBe('ok');
  expect(await ask(3, 'create', { workspace: 'w' })).toBe('ok');
  expect(dtsa.directory.usageOf(1)).toEqual({ entities: 1, workspaces: 0, attachments: 0 });
});

test('limits count over all ports of a member, and a refusal halfway leaves nothing', async () => {
  const etarch = {
    limits: { entities: 2, workspaces: 2, attachments: 1 },
    members: { south: { workspaces: 0 } },
  };
  const { ask } = await populated(siteOf({ etarch }));
  expect(await ask(2, 'register', { entity: 'x' })).toBe('limit_reached');
  expect(await ask(3, 'create', { workspace: 'x' })).toBe('limit_reached');
  expect(await ask(2, 'create', { workspace: 'x', entity: 'e2', attachToo: true })).toBe(
    'limit_reached',
  );
  expect(await ask(2, 'create', { workspace: 'x' })).toBe('ok');
  expect(await ask(2, 'create', { workspace: 'y' })).toBe('limit_reached');
  await ask(1, 'unregister', { entity: 'e1' });
  expect(await ask(2, 'attach', inW(2))).toBe('ok');
  expect(() => siteOf({ etarch: { members: { nobody: {} } } })).toThrow(/no member "nobody"/);
});

test("members' DTSAs advertise, look up and withdraw", async () => {
  const { ask, portsOf } = await populated();
  const advertise = (number, operation, level = 2) =>
    ask(number, 'advertise', { workspace: 'tv', dtsa: `d${number}`, operation, level });
  await ask(3, 'registerDtsa', { dtsa: 'd3' });
  await ask(4, 'registerDtsa', { dtsa: 'd4' });
  expect(await advertise(3, 'update')).toBe('unknown_workspace');
  expect([await advertise(3, 'insert'), await advertise(3, 'insert')]).toEqual(['ok', 'ok']);
  expect([await advertise(4, 'insert'), await advertise(4, 'delete')]).toEqual([
    'title_taken',
    'foreign_workspace',
  ]);
  await advertise(3, 'update', 5);
  expect(await ask(3, 'registerDtsa', { dtsa: 'd3', neighbours: ['d4'] })).toBe('ok');
  expect(await ask(4, 'lookup', { workspace: 'tv' })).toMatchObject({ dtsa: 'd3', level: 5 });
  expect(await ask(4, 'lookup', { workspace: 'w' })).toMatchObject({ dtsa: 'DTSA', level: 3 });
  await ask(4, 'attach', { workspace: 'tv', entity: 'd4' });
  expect(portsOf('tv')).toEqual(['s/3', 's/4']);
  expect(await advertise(3, 'delete')).toBe('ok');
  expect(await advertise(4, 'insert')).toBe('ok');
  expect(portsOf('tv')).toEqual(['s/4']);
  await ask(4, 'unregister', { entity: 'd4' });
  expect(await ask(3, 'lookup', { workspace: 'tv' })).toBe('unknown_workspace');
});

test('an attach is seen only once committed, and answered only once installed', async () => {
  const effects = {};
  const { ask, portsOf } = await populated(siteOf(), [], effects);
  const gates = {};
  for (const name of ['save', 'install']) {
    effects[name] = () => new Promise((open) => (gates[name] = open));
  }
  const answers = [];
  const asked = [1, 2].map(() => ask(3, 'attach', inW(3)).then((answer) => answers.push(answer)));
  await nextTurn();
  expect([Object.keys(gates), portsOf('w'), answers]).toEqual([['save'], ['s/1'], []]);
  gates.save();
  await nextTurn();
  expect([portsOf('w'), answers]).toEqual([['s/1', 's/3'], []]);
  gates.install();
  await Promise.all(asked);
  expect(answers).toEqual(['ok', 'already_attached']);
});

test('a commit that fails changes nothing, and is undone in case it went through', async () => {
  const effects = {};
  const { ask, portsOf, stored } = await populated(siteOf(), [], effects);
  effects.save = (changes) => {
    stored.push(...changes);
    throw new Error('connection lost');
  };
  expect(await ask(3, 'attach', inW(3))).toBe('connection lost');
  expect(portsOf('w')).toEqual(['s/1']);
  effects.save = undefined;
  await ask(4, 'attach', inW(4));
  expect(start(siteOf(), stored).portsOf('w')).toEqual(['s/1', 's/4']);
});

test('a commit in doubt is undone with no further request, and lookups go on meanwhile', async () => {
  const effects = {};
  const { ask, stored } = await populated(siteOf(), [], effects);
  const storedPorts = () => start(siteOf(), stored).portsOf('w');
  const fail = () => Promise.reject(new Error('connection lost'));
  effects.save = (changes) => {
    stored.push(...changes);
    effects.save = fail;
    return fail();
  };
  expect(await ask(3, 'attach', inW(3))).toBe('connection lost');
  expect(await ask(4, 'lookup', { workspace: 'w' })).toMatchObject({ workspace: 'w' });
  expect(storedPorts()).toEqual(['s/1', 's/3']);
  effects.save = undefined;
  await waitFor('the undo', () => storedPorts().length === 1);
  expect(storedPorts()).toEqual(['s/1']);
});

/** A link to the DTSA from one of its ports. */
function linkTo(dtsa, name) {
  const listeners = new Set();
  const send = (_port, frame) => listeners.forEach((listener) => listener(frame));
  const packets = new PacketsService(dtsa, { send }, new EtarchMetrics(new Metrics()));
  return {
    send: (frame) => packets.receive({ port: dtsa.site.ports.get(name), frame }),
    listen: (listener) => (listeners.add(listener), () => listeners.delete(listener)),
  };
}

test('a client that asks for no reasons may repeat its registration and its attachment', async () => {
  const { dtsa, stored } = await populated();
  const link = linkTo(dtsa, 's/1');
  const before = stored.length;
  let answer;
  link.listen((frame) => (answer = etcp.decodeResponse(frame.subarray(14))));
  const ask = async (operation, { source = mac, explain = undefined } = {}) => {
    await link.send(etcp.requestFrame(source, { id: 0n, explain, operation }));
    return answer.code ?? answer.status;
  };
  const [register, attach] = ['register', 'attach'].map((type) => ({ type, ...inW(1) }));
  const otherHost = { source: '02:00:00:00:00:99' };
  expect([await ask(register), await ask(attach)]).toEqual(['success', 'success']);
  expect(await ask(register, { explain: true })).toBe('already_registered');
  expect(await ask(attach, { explain: true })).toBe('already_attached');
  expect(await ask({ ...register, boundEntity: 'other' })).toBe('failure');
  expect(await ask({ ...register, entity: 'e2' })).toBe('failure');
  expect(await ask(register, otherHost)).toBe('failure');
  dtsa.site.ports.get('s/1').mac = otherHost.source;
  expect(await ask(register, otherHost)).toBe('success');
  expect(stored).toHaveLength(before);
});

test('with the longest titles, every request and answer fits the least MTU', async () => {
  const { dtsa } = start();
  const [entity, workspace, other] = ['e', 'w', 'o'].map((letter) => letter.repeat(255));
  const link = linkTo(dtsa, 's/1');
  const frames = [];
  link.listen((frame) => frames.push(frame));
  const advertise = { type: 'advertise', dtsa: entity, operation: 'insert', level: 2 ** 31 - 1 };
  for (const operation of [
    { type: 'registerDtsa', dtsa: entity },
    { ...advertise, workspace },
    { type: 'lookup', workspace },
    { type: 'attach', workspace, entity },
    { type: 'attach', workspace, entity, privateOnly: true },
    { type: 'create', workspace: other, entity, attachToo: false, publicAccess: true },
    { type: 'detach', workspace: other, entity },
    { ...advertise, workspace: other, operation: 'update' },
  ]) {
    frames.push(etcp.requestFrame(mac, { id: 2n ** 64n - 1n, explain: true, operation }));
    await link.send(frames.at(-1));
  }
  expect(frames).toHaveLength(16);
  expect(Math.max(...frames.map(({ length }) => length - 14))).toBeLessThanOrEqual(576);
});

test('joining in private takes a private workspace, never a public one', async () => {
  const { dtsa, portsOf } = await populated();
  const join = (port, entity, workspace) => {
    const host = new etcp.EtarchHost(linkTo(dtsa, port), mac);
    return etcp.joinWorkspace(host, { entity, workspace }, { publicAccess: false });
  };
  await expect(join('s/2', 'ann', 'w')).rejects.toThrow('"w" exists and is public');
  expect([portsOf('w'), dtsa.directory.entities.has('ann')]).toEqual([['s/1'], false]);
  expect(await join('s/1', 'ann', 'own')).toMatchObject({ created: true });
  expect(await join('s/2', 'bob', 'own')).toMatchObject({ created: false });
  expect(portsOf('own')).toEqual(['s/1', 's/2']);
});

test('malformed frames are counted, errors for them are limited, and no error is answered', async () => {
  const { dtsa, stored } = start();
  const metrics = new EtarchMetrics(new Metrics());
  const sent = [];
  const packets = new PacketsService(dtsa, { send: (port) => sent.push(port) }, metrics);
  const receive = (name, frame) => packets.receive({ port: dtsa.site.ports.get(name), frame });
  const request = etcp.requestFrame(mac, { id: 1n, operation: { type: 'register', entity: 'e' } });
  const began = performance.now();
  for (let count = 0; count < 200; count++) {
    await receive('s/1', request.subarray(0, -1));
    await receive('s/2', etcp.responseFrame({ status: 'failure', id: 1n }));
  }
  expect(sent.length).toBeGreaterThanOrEqual(20);
  expect(sent.length).toBeLessThanOrEqual(20 + (performance.now() - began) / 100);
  await receive('s/3', request.subarray(0, -1));
  expect([...new Set(sent)]).toEqual(['s/1', 's/3']);
  expect((await metrics.malformed.get()).values.map(({ value }) => value)).toEqual([200, 200, 1]);
  expect(stored).toEqual([]);
});

describe('for any requests', () => {
  const titles = ['w', ...twins];
  const names = ['north', 'south', 'east'];
  const kinds = [
    'register',
    'unregister',
    'create',
    'create',
    'attach',
    'attach',
    'attach',
    'detach',
    'delete',
    'modify',
    'registerDtsa',
    'advertise',
  ];
  const scripts = fc.array(
    fc.record({
      number: fc.constantFrom(...numbers),
      type: fc.constantFrom(...kinds),
      workspace: fc.constantFrom(...titles),
      attachToo: fc.boolean(),
      publicAccess: fc.constantFrom(true, true, false),
      operation: fc.constantFrom('insert', 'delete'),
    }),
    { minLength: 10, maxLength: 60, size: 'max' },
  );
  const sites = fc.record({
    owners: fc.tuple(...numbers.map(() => fc.constantFrom(...names, null))),
    peering: fc.dictionary(fc.constantFrom(...names), fc.constantFrom(...names)),
    etarch: fc.constantFrom({}, { limits: { attachments: 0 } }),
  });

  async function play({ ask }, script) {
    for (const pair of Array.from({ length: 30 }, (_, index) =>
      script.slice(2 * index, 2 * index + 2),
    )) {
      await Promise.all(
        pair.map(({ number, type, ...body }) =>
          ask(number, type, { ...body, entity: `e${number}`, dtsa: `d${number}`, level: 1 }),
        ),
      );
    }
  }

  test('applying B and returning to A gives identical tables, and so does a restart', async () => {
    let differed = 0;
    const property = fc.asyncProperty(scripts, sites, async (script, other) => {
      const started = await populated();
      await play(started, script);
      const { dtsa, entries, stored } = started;
      const before = entries();
      expect(start(siteOf(), stored).entries()).toEqual(before);
      dtsa.setSite(siteOf(other));
      expect(entries()).toEqual(start(siteOf(other), stored).entries());
      differed += Number(String(entries()) !== String(before));
      dtsa.setSite(siteOf());
      expect(entries()).toEqual(before);
    });
    await fc.assert(property, { seed: 5, numRuns: 50 });
    expect(differed).toBeGreaterThan(20);
  });

  test("the pipeline copies a frame to the workspace's other ports, if its sender has joined", async () => {
    const bench = new PipelineHarness();
    numbers.forEach((port) =>
      bench.addMember({ port, architecture: Architecture.ETARCH, ethertypes: [0x0880] }),
    );
    const install = ({ set, remove }) => {
      bench.install(set);
      bench.remove(remove);
    };
    const started = await populated(siteOf(), [], { install });
    for (const script of fc.sample(scripts, { seed: 6, numRuns: 30 })) {
      await play(started, script);
      for (const title of titles) {
        const joined = started
          .portsOf(etcp.workspaceHash(title))
          .map((port) => Number(port.at(-1)));
        const frame = etcp.dataFrame(title, mac, Buffer.from('hi'));
        for (const sender of numbers) {
          const receivers = joined.includes(sender) ? joined.filter((port) => port !== sender) : [];
          expect(bench.send(sender, frame)).toEqual(receivers.map((port) => ({ port, frame })));
        }
      }
    }
    expect(Object.keys(bench.drops()).sort()).toEqual([
      'etarch_no_workspace',
      'etarch_not_attached',
      'own_port',
    ]);
  });
});
