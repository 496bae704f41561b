import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { v1 } from '@fixp/api';
import { startExchange } from '@fixp/exchange-harness';
import { SeededRandom } from '@fixp/fault-harness';
import { ethernetFrame } from '@fixp/frames';
import { withDatabase } from '@fixp/supervisor';
import { waitFor } from '@fixp/util';
import { fileOf, guestEthertype, Organisation } from './organisation.test-support.js';
import { Simulation } from './simulation.test-support.js';

const seed = process.env.FIXP_TEST_SEED ?? 'identity';
const random = new SeededRandom(seed);
const simulation = new Simulation(random);
const { sender, organisations } = simulation;
const planes = ['ip', 'xia', 'etarch', 'ndn', 'guest', 'hypercube'];
let exchange;

/** Since the first test, so that a stray frame is found however late it comes. */
const [arrived, expected] = [new Set(), new Set()];
const listened = new Set();
let round = 0;

beforeAll(async () => {
  exchange = simulation.exchange = await startExchange(fileOf(simulation.seats));
  const guests = exchange.client.service(v1.GuestServiceService);
  await guests.claimGuest({ ethertype: guestEthertype, name: 'nova', leaseSeconds: 3600 });
  await simulation.apply(simulation.seats);
  await sender.moveIn(exchange, { name: 'north', sender, machineAddress: '198.51.100.1' });
  await simulation.admit();
  await simulation.admit();
}, 180_000);
afterAll(async () => {
  organisations.forEach(({ client }) => client?.close());
  await exchange?.stop();
});

/** Sends a frame of each plane toward everyone that has ever been a member. */
async function sendRound(isReached = (to) => simulation.isReached(to)) {
  round += 1;
  for (const { name, member } of exchange.model.ports) {
    if (member && ![sender.port, sender.cubePort].includes(name) && !listened.has(name)) {
      listened.add(name);
      (await exchange.member(name)).listen((frame) => {
        const [mark] = /round\d+-org\d+x-[a-z]+-end/.exec(frame.toString('latin1')) ?? [];
        return mark && arrived.add(`${mark} at ${name}`);
      });
    }
  }
  for (const to of organisations.slice(1)) {
    const mark = (plane) => `round${round}-${to.label}-${plane}-end`;
    for (const [plane, port, frame] of sender.framesFor(to, mark)) {
      (await exchange.member(port)).send(frame);
      if (isReached(to, plane)) {
        expected.add(`${mark(plane)} at ${plane === 'hypercube' ? to.cubePort : to.port}`);
      }
    }
  }
  const missing = () => [...expected].filter((mark) => !arrived.has(mark));
  await waitFor('the frames', () => missing().length === 0).catch(() => undefined);
  return { missing: missing(), stray: [...arrived].filter((mark) => !expected.has(mark)) };
}

function isFree(face) {
  const socket = createSocket('udp4').bind(Number(new URL(face).port), '127.0.0.1');
  return once(socket, 'listening')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.close());
}

const exact = { missing: [], stray: [] };
const glassOf = (client) => client.service(v1.LookingGlassServiceService);

/** Whom its token acts for, and whose routes it is shown as its own. */
async function viewOf({ client }) {
  const caller = await client.access.getCaller().catch(({ message }) => ({ message }));
  if (!caller.token) {
    return caller.message.includes('its member left') ? 'suspended' : caller.message;
  }
  const lists = await Promise.all(
    planes.map((architecture) => glassOf(client).listGlassRoutes({ architecture })),
  );
  const routes = lists.flatMap((list) => list.routes);
  const { ports } = await client.members.listPorts();
  return {
    names: [...new Set([caller.token.member, ...routes.map(({ member }) => member)])],
    mac: ports.find(({ mac }) => mac).mac,
    labels: [...new Set(JSON.stringify(routes).match(/org\d+x/g))].sort(),
    cids: lists[1].routes.map(({ destination }) => destination),
  };
}

function modelOf(organisation) {
  const seat = simulation.seatOf(organisation);
  // The sender is attached to every workspace.
  const labels = (organisation === sender ? organisations : [organisation]).map(
    ({ label }) => label,
  );
  const { mac, cid } = organisation;
  return seat ? { names: [seat.name], mac, labels: labels.sort(), cids: [cid] } : 'suspended';
}

test('through any changes of members, frames, routes and tokens stay with whom they are for', async () => {
  const kinds =
    'admit admit remove rename rename changePeering changeMac undoBadApply rollBack rollBack';
  const steps = [1, 2, 3].flatMap(() => random.shuffled(kinds.split(' ')));
  for (const [index, step] of steps.entries()) {
    await simulation[step]();
    await exchange.settle();
    const after = `seed ${seed}: ${steps.slice(0, index + 1).join(' ')}`;
    const views = await Promise.all(organisations.map(viewOf));
    expect({ after, views, ...(await sendRound()) }).toEqual({
      after,
      views: organisations.map(modelOf),
      ...exact,
    });
  }
  for (const plane of planes) {
    expect([...expected].filter((mark) => mark.includes(plane)).length).toBeGreaterThan(10);
  }
}, 280_000);

test("a port that passes on while planes are down gets nothing of its earlier member's", async () => {
  const leaver = await simulation.admit();
  const before = simulation.seats;
  expect(await sendRound()).toEqual(exact);
  const framesOut = async () => (await exchange.traffic(leaver.port, 'ip')).framesOut;
  expect(await framesOut()).toBeGreaterThan(0);
  const heir = new Organisation(99, leaver.slot);
  const others = before.filter(({ organisation }) => organisation !== leaver);
  const [face] = exchange.model.ports.find(({ name }) => name === leaver.port).planes.ndn.faces;
  await Promise.all(planes.map((plane) => exchange.process(plane).stop()));
  const file = await exchange.render(fileOf([...others, { organisation: heir, name: 'heir' }]));
  await exchange.client.exchange.apply({ file, waitSeconds: 0 });
  const isFabricReady = async () =>
    (await exchange.client.exchange.getStatus()).services[0].problems.length === 0;
  const isReached = (to) => to !== leaver && simulation.isReached(to);
  for (const restart of [false, true]) {
    if (restart) {
      await exchange.process('fabric').stop();
      await exchange.process('fabric').start();
    }
    await waitFor('the fabric', isFabricReady, { timeoutMs: 60_000 });
    const dropped = async () => (await exchange.drops(leaver.port)).egress_disabled ?? 0;
    const droppedBefore = await dropped();
    // Its counters start again, and only once.
    expect([await framesOut(), droppedBefore >= 4 || !restart]).toEqual([0, true]);
    expect(await sendRound(isReached)).toEqual(exact);
    await waitFor('the frames to be dropped', async () => (await dropped()) >= droppedBefore + 4);
  }
  await waitFor("the NPC to close the earlier member's face", () => isFree(face));

  await Promise.all(planes.map((plane) => exchange.process(plane).start()));
  await exchange.settle();
  expect(await sendRound(isReached)).toEqual(exact);
  const hello = ethernetFrame(heir.mac, sender.mac, 0x0800, Buffer.alloc(46, 0x45));
  (await exchange.member(sender.port)).send(hello);
  await (await exchange.member(heir.port)).next((frame) => frame.equals(hello));
  await simulation.rollBack(-1);
  expect(await sendRound()).toEqual(exact);
}, 180_000);

test('no answer or refusal tells a member of what it may not list', async () => {
  const other = await simulation.admit();
  const { name } = simulation.seatOf(other);
  const { revision: expectedRevision } = exchange.model;
  await other.client.members.updateMember({ unlisted: true, expectedRevision });
  const ndn = exchange.client.service(v1.NdnServiceService);
  await ndn.importNdnRoutes({ port: other.port, prefixes: ['/refused'] });
  const { client } = sender;
  const [cubes, xia, etarch, traces] = ['Hypercube', 'Xia', 'Etarch', 'Trace'].map((service) =>
    client.service(v1[`${service}ServiceService`]),
  );
  const answerTo = (call) => call.then(JSON.stringify, ({ code, message }) => `${code} ${message}`);
  const rulesAgainst = (member) => [
    { mode: v1.PeeringMode.PEERING_MODE_EXCEPT, members: [member] },
  ];

  // What is another's is answered as what does not exist.
  for (const [existing, absent, call] of [
    [name, 'nobody', (member) => client.members.getMember({ name: member })],
    [name, 'nobody', (member) => client.members.setPeering({ rules: rulesAgainst(member) })],
    [name, 'nobody', (member) => glassOf(client).listGlassRoutes({ architecture: 'ndn', member })],
    [other.port, 'edge/77', (port) => client.members.getPort({ name: port })],
    [other.port, 'edge/77', (port) => xia.createXiaChallenge({ port })],
    [other.cubePort, 'dc-0/77', (port) => cubes.addHypercubeMachine({ name: 'mine', port })],
    [
      other.label,
      'none',
      (title) => cubes.moveHypercubeMachine({ name: title, port: sender.cubePort }),
    ],
    [other.label, 'none', (title) => cubes.removeHypercubeMachine({ name: title })],
    [other.label, 'none', (title) => etarch.deleteEtarchEntity({ title })],
    [other.label, 'none', (title) => etarch.deleteEtarchWorkspace({ title })],
    [
      other.label,
      'none',
      (destination) => glassOf(client).resolve({ architecture: 'hypercube', destination }),
    ],
    [
      '/refused',
      '/missing',
      (destination) => glassOf(client).resolve({ architecture: 'ndn', destination }),
    ],
  ]) {
    const [first, second] = [await answerTo(call(existing)), await answerTo(call(absent))];
    const withoutSample = (answer) => answer.replace(/"sampleFrame":{.*?}/, '');
    expect(withoutSample(first).replaceAll(existing, absent)).toBe(withoutSample(second));
  }

  // What it asks for by its own means, it learns of without the member or the port.
  const destinations = {
    ip: other.address,
    xia: other.cid,
    etarch: other.label,
    ndn: `/${other.label}`,
    guest: `0x1234 payload ${Buffer.from(other.label).toString('hex')}`,
    hypercube: other.machine.addresses[0],
  };
  for (const [architecture, destination] of Object.entries(destinations)) {
    expect(await glassOf(client).resolve({ architecture, destination })).toMatchObject({
      routes: [{ member: '', port: '', detail: '' }],
    });
  }
  const status = await client.exchange.getStatus();
  expect(status).toMatchObject({ memberCount: simulation.seats.length - 1, portCount: 2 });
  const answers = await Promise.all(
    [
      ...Object.entries(destinations).flatMap(([architecture, destination]) => [
        glassOf(client).resolve({ architecture, destination }),
        glassOf(client).listGlassRoutes({ architecture }),
        traces.trace({ architecture, destination }),
        client.members.listPeers({ architecture }),
      ]),
      cubes.addHypercubeMachine({
        name: 'mine',
        port: sender.cubePort,
        addresses: other.machine.addresses,
      }),
      client.members.updatePort({ name: sender.port, mac: other.mac, expectedRevision }),
      etarch.listEtarchWorkspaces(),
      etarch.listEtarchEntities({ workspace: other.label }),
      client.members.listMembers(),
      client.exchange.getIxfExport(),
      Promise.resolve(status),
    ].map(answerTo),
  );
  const secrets = new RegExp(`\\b(${[name, other.port, other.cubePort, other.mac].join('|')})\\b`);
  expect(answers.filter((answer) => secrets.test(answer))).toEqual([]);
}, 120_000);

test('what has left for longer than the stated time is deleted from every plane', async () => {
  await simulation.apply(simulation.seats.filter(({ organisation }) => organisation === sender));
  const query = (text) =>
    withDatabase(exchange.connection.database, async (client) => (await client.query(text)).rows);
  const stored = () =>
    query(`SELECT xid FROM xia.leases UNION ALL SELECT prefix FROM ndn.routes
      UNION ALL SELECT name FROM hypercube.machines UNION ALL SELECT title FROM etarch.entities`);
  expect((await stored()).length).toBeGreaterThan(4 * 4);
  await exchange.process('exchange').stop();
  await query(
    `UPDATE exchange."Head" SET snapshot = regexp_replace(snapshot, '"leftAt":\\d+', '"leftAt":1', 'g')`,
  );
  await exchange.process('exchange').start();
  await exchange.settle();
  await simulation.rename();
  await waitFor("only the sender's rows to be left", async () => (await stored()).length === 4);
  expect(await sendRound()).toEqual(exact);
}, 120_000);
