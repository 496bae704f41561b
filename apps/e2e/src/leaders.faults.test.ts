// Faults that only one replica, or one switch, can see.
import { rmSync } from 'node:fs';
import { startExchange } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import { NotPrimaryError, P4RuntimeClient } from '@fixp/p4/runtime';
import { schema, tables } from '@fixp/pipeline';
import { ProcessGroup } from '@fixp/servers';
import { Bus } from '@fixp/service-kit';
import { Launcher } from '@fixp/supervisor';
import { exampleFile, Relay, temporaryFolder } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

let exchange, group;
const relays = [];

beforeAll(async () => {
  exchange = await startExchange(exampleFile('ip-xia.yaml'));
  group = await ProcessGroup.open(temporaryFolder(), () => undefined);
});

afterAll(async () => {
  relays.forEach((relay) => relay.close());
  await Promise.all([exchange?.stop(), group?.stop()]);
  rmSync(group.folder, { recursive: true });
});

async function relayTo(url) {
  relays.push(await Relay.open(Number(/127\.0\.0\.1:(\d+)/.exec(url)[1])));
  return relays.at(-1);
}

const textAt = async ({ spec }, path) => (await fetch(`http://${spec.http}${path}`)).text();
const reaches = (replica, state) =>
  waitFor(
    `${replica.name} to be ${state}`,
    () =>
      textAt(replica, '/readyz').then(
        (text) => text.trim() === state,
        () => false,
      ),
    { intervalMs: 200 },
  );

/** Starts a leader that reaches `setting` through a relay, and leaves the usual replica standing by. */
async function leaderBehindRelay(service, setting) {
  const usual = exchange.process(service);
  const settings = { ...usual.spec.environment };
  delete settings.FIXP_HTTP_ADDRESS;
  const relay = await relayTo(settings[setting]);
  settings[setting] = relay.through(settings[setting]);
  await usual.stop();
  const leader = await new Launcher(group, {}).start(service, service, settings);
  await reaches(leader, 'leader');
  usual.start();
  await reaches(usual, 'standby');
  return { leader, usual, relay };
}

async function expectToForward(text) {
  const [from, to] = [1, 2].map((host) => ({
    mac: `02:00:00:00:00:0${host}`,
    address: `192.0.2.${host}`,
  }));
  const frame = udpFrame(from, to, Buffer.from(text));
  const south = await exchange.member('edge-b/1');
  (await exchange.member('edge-a/1')).send(frame);
  expect(await south.next((received) => received.includes(text))).toEqual(frame);
}

test('the fabric takes a switch back from a visitor who stays, and undoes its change', async () => {
  const { deviceId } = exchange.model.switches.find(({ name }) => name === 'edge-a');
  const fabric = exchange.process('fabric');
  const options = { address: exchange.connection.switch, deviceId, schema, onPacketIn() {} };
  fabric.signal('SIGSTOP');
  let visitor;
  try {
    visitor = await P4RuntimeClient.connect({ ...options, electionId: 1n << 64n });
    const table = tables['FixpIngress.ip.macs'].schema;
    const updates = [];
    for await (const rows of visitor.readRows(table)) {
      updates.push(...rows.map(([key]) => ({ type: 'delete', key })));
    }
    expect([updates.length > 0, await visitor.writeRows(table, updates)]).toEqual([true, []]);
  } finally {
    fabric.signal('SIGCONT');
  }
  expect(await visitor.closed).toBeInstanceOf(NotPrimaryError);
  await exchange.settle();
  await expectToForward('after the visit');
});

test('leaders that are cut off from the switches, or from PostgreSQL, give way', async () => {
  const cases = await Promise.all([
    leaderBehindRelay('fabric', 'FIXP_SWITCH_ADDRESS'),
    leaderBehindRelay('xia', 'DATABASE_URL'),
  ]);
  await exchange.settle();
  cases.forEach(({ relay }) => relay.cut());
  await Promise.all(cases.map(({ usual }) => reaches(usual, 'leader')));
  const [fabricLog, xiaLog] = cases.map(({ leader }) => leader.logTail(100).join('\n'));
  expect(fabricLog).toMatch(/"peer":"switch".*A deadline was missed/);
  expect(fabricLog).toMatch(/switch edge-a.*Giving way/);
  expect(xiaLog).toMatch(/PostgreSQL.*Giving way/);
  await Promise.all(cases.map(({ leader }) => leader.stop()));
  await exchange.settle();
  await expectToForward('after giving way');
});

test('a client leaves a NATS server that has vanished for one that is up', async () => {
  const { nats } = exchange.connection;
  const ways = [await relayTo(nats), await relayTo(nats)];
  const environment = {
    NATS_URL: ways.map((way) => way.through(nats)).join(),
    FIXP_LOG_LEVEL: 'silent',
  };
  const missed = [];
  const deadlines = { record: (peer) => missed.push(peer) };
  const bus = await Bus.connect({ name: 'operator', environment, deadlines });
  try {
    const [used, other] = bus.nats.getServer() === ways[0].address ? ways : ways.toReversed();
    used.cut();
    await waitFor(
      'the other server',
      () => bus.connected && bus.nats.getServer() === other.address,
    );
    expect(missed).toEqual(['nats']);
  } finally {
    await bus.close();
  }
});
