// Every case runs under numbered traffic of each architecture, and most under writes to each plane.
// FAULT_SEED changes the writes and the order of the victims.
import {
  askDtsa,
  SeededRandom,
  FaultHarness,
  farSwitch,
  floodAsGuest,
  installRoutes,
} from '@fixp/fault-harness';
import { startTraffic, switchContents, WriteStream } from '@fixp/fault-harness';
import { NotPrimaryError, P4RuntimeClient } from '@fixp/p4/runtime';
import { schema, tables } from '@fixp/pipeline';
import { withDatabase } from '@fixp/supervisor';
import { waitFor } from '@fixp/util';
import { keepingEveryWrite } from './under-writes.test-support.js';

const seed = process.env.FAULT_SEED ?? '1';
const random = new SeededRandom(seed);
const planes = ['ip', 'xia', 'etarch', 'ndn', 'hypercube', 'guest'];
const elected = ['fabric', ...planes];
const timeLimitMs = 600_000;

let harness;
let exchange;
let writes;

beforeAll(async () => {
  harness = await FaultHarness.start({ replicas: 2, natsNodes: 3 });
  ({ exchange } = harness);
  await installRoutes(harness);
  writes = await WriteStream.open(harness, seed, 300);
}, timeLimitMs);

afterAll(() => harness?.stop());

const fault = (name, body) => test(name, body, timeLimitMs);

const underWrites = (cause) => keepingEveryWrite(harness, writes, cause);

async function losingNoFrame(cause) {
  const stopTraffic = await startTraffic(harness, 20);
  let reports;
  try {
    await cause();
  } finally {
    reports = await stopTraffic();
  }
  const clean = planes.map((plane) => [plane, { lost: 0, duplicated: 0 }]);
  expect(reports).toMatchObject(Object.fromEntries(clean));
}

/** The fault loses no frame and no write, and leaves the switches with exactly what is wanted. */
const unnoticed = (cause) =>
  losingNoFrame(async () => {
    await underWrites(cause);
    await expectNothingToRewrite(elected);
  });

async function restart(members, signal) {
  await Promise.all(members.map((member) => member.stop(signal)));
  members.forEach((member) => member.start());
  await Promise.all(members.map((member) => member.ready()));
}

const query = (text) =>
  withDatabase(exchange.connection.database, async (client) => (await client.query(text)).rows);

const fabricEpoch = async () => BigInt((await query('TABLE fabric._fixp_leader'))[0].epoch);

const control = (device, electionId) =>
  P4RuntimeClient.connect({ ...device, electionId, schema, onPacketIn() {} });

/** Names each row that a service has stored by the transaction that last wrote it. */
async function rowVersions(service) {
  const names = await query(`SELECT tablename FROM pg_tables WHERE schemaname = '${service}'`);
  const selects = names.map(
    ({ tablename }) => `SELECT '${tablename} ' || xmin AS row FROM ${service}."${tablename}"`,
  );
  return (await query(selects.join(' UNION '))).map(({ row }) => row);
}

async function waitForMetric(pattern) {
  const isShown = async () => {
    const { spec } = await exchange.leaderOf('fabric');
    return pattern.test(await (await fetch(`http://${spec.http}/metrics`)).text());
  };
  await waitFor(`the fabric to show ${pattern}`, isShown, { intervalMs: 500 });
}

const writesToSwitches = async () => {
  const switches = await harness.callUntilDone('the counters', (client) => client.counters());
  return switches.reduce((sum, { writes: count }) => sum + Number(count), 0);
};

/** Standbys know only the database, so they write nothing only if the switches agree with it. */
async function expectNothingToRewrite(services) {
  await harness.recover();
  const before = await switchContents(harness);
  const written = services.includes('fabric') ? 0 : await writesToSwitches();
  const leaders = await Promise.all(services.map((service) => exchange.leaderOf(service)));
  await restart(leaders, 'SIGTERM');
  await harness.recover();
  expect(await switchContents(harness)).toEqual(before);
  expect(await writesToSwitches()).toBe(written);
}

fault('kill -9 of each service in turn loses nothing', () =>
  unnoticed(async () => {
    for (const service of random.shuffled(['exchange', ...elected])) {
      const victim =
        service === 'exchange' ? exchange.process(service) : await exchange.leaderOf(service);
      await victim.stop('SIGKILL');
      await (service === 'exchange' || exchange.leaderOf(service, victim));
      await writes.flowing();
      victim.start();
    }
  }),
);

fault("the planes' standbys rewrite nothing under a fabric that stays", () =>
  losingNoFrame(() => expectNothingToRewrite(planes)),
);

fault('frozen leaders are replaced, and write to neither switch nor database on waking', () =>
  losingNoFrame(async () => {
    const services = ['fabric', 'guest'];
    const frozen = await Promise.all(services.map((service) => exchange.leaderOf(service)));
    const restarts = frozen.map((leader) => leader.restarts);
    const oldEpoch = await fabricEpoch();
    const rows = async () => (await Promise.all(services.map(rowVersions))).flat();
    let before;
    try {
      // Their sockets fill with the calls and wishes of this time, which they find on waking.
      await underWrites(async () => {
        frozen.forEach((leader) => leader.signal('SIGSTOP'));
        await Promise.all(services.map((name, index) => exchange.leaderOf(name, frozen[index])));
        await writes.flowing();
      });
      before = { switches: await switchContents(harness), rows: await rows() };
    } finally {
      frozen.forEach((leader) => leader.signal('SIGCONT'));
    }
    await waitFor('the old leaders to exit', () =>
      frozen.every((leader, index) => leader.restarts > restarts[index]),
    );
    await harness.recover();
    expect(await switchContents(harness)).toEqual(before.switches);
    expect(before.rows).toEqual(expect.arrayContaining(await rows()));
    for (const device of harness.devices) {
      await expect(control(device, oldEpoch)).rejects.toThrow(NotPrimaryError);
    }
    await expectNothingToRewrite(elected);
  }),
);

fault('kill -9 of each NATS node in turn loses nothing', () =>
  unnoticed(async () => {
    for (const node of random.shuffled(harness.replicasOf('nats'))) {
      await node.stop('SIGKILL');
      await writes.flowing();
      await restart([node]);
    }
  }),
);

fault('a crash of PostgreSQL loses nothing', () =>
  unnoticed(async () => {
    const postgres = exchange.process('postgres');
    // Its immediate shutdown: no checkpoint, so it starts by replaying its log.
    await postgres.stop('SIGQUIT');
    const { retries } = harness;
    await waitFor('writes to fail', () => harness.retries > retries + 20);
    await restart([postgres]);
  }),
);

fault('a switch that the fabric cannot reach keeps forwarding, and catches up', () =>
  unnoticed(async () => {
    harness.relay.cut();
    try {
      await waitForMetric(new RegExp(`switch_reachable{switch="${farSwitch}".*} 0`));
      const { acknowledged } = writes;
      await waitFor('writes that the switch misses', () => writes.acknowledged > acknowledged + 10);
    } finally {
      harness.relay.mend();
    }
  }),
);

fault('a rolling restart of every control service loses nothing', () =>
  unnoticed(() =>
    Promise.all(
      ['exchange', ...elected].map(async (service) => {
        for (const replica of random.shuffled(harness.replicasOf(service))) {
          await restart([replica], 'SIGTERM');
        }
      }),
    ),
  ),
);

fault("a plane that is dead and floods the fabric loses none of another's requests", () =>
  losingNoFrame(async () => {
    const guests = harness.replicasOf('guest');
    await Promise.all(guests.map((replica) => replica.stop('SIGKILL')));
    const stopFlood = await floodAsGuest(harness);
    try {
      for (let request = 0; request < 100; request++) {
        expect(await askDtsa(harness, 30_000)).toBe(true);
      }
      await waitForMetric(/packets_total{plane="guest",outcome="dropped"/);
    } finally {
      await stopFlood();
      await restart(guests);
    }
    await harness.recover();
  }),
);

fault('the switches hold what a cold start puts on empty ones', async () => {
  const afterFaults = await switchContents(harness);
  const services = [...elected, 'switch'].flatMap((service) => harness.replicasOf(service));
  await restart(services, 'SIGTERM');
  await harness.recover();
  expect(await switchContents(harness)).toEqual(afterFaults);
});

fault('each switch process that restarts empty under writes is filled again', async () => {
  await underWrites(async () => {
    for (const host of random.shuffled(harness.replicasOf('switch'))) {
      await restart([host], 'SIGKILL');
      await writes.flowing();
    }
  });
  await losingNoFrame(() => expectNothingToRewrite(elected));
});

fault(
  'a stray entry and a missing one show in the reading, and the fabric mends both',
  async () => {
    const wanted = await switchContents(harness);
    const fabrics = harness.replicasOf('fabric');
    await Promise.all(fabrics.map((replica) => replica.stop()));
    const client = await control(
      harness.devices.find(({ name }) => name === farSwitch),
      await fabricEpoch(),
    );
    const table = tables['FixpIngress.ip.macs'].schema;
    const rows = [];
    for await (const batch of client.readRows(table)) {
      rows.push(...batch);
    }
    const [[key, value]] = rows;
    const failures = await client.writeRows(table, [
      { type: 'delete', key },
      { type: 'insert', key: `${key.slice(0, -1)}\xee`, value },
    ]);
    client.close();
    expect(failures).toEqual([]);
    const found = await switchContents(harness);
    expect(found.filter((line) => !wanted.includes(line))).toHaveLength(1);
    expect(wanted.filter((line) => !found.includes(line))).toHaveLength(1);

    await restart(fabrics);
    await harness.recover();
    expect(await switchContents(harness)).toEqual(wanted);
    expect(await writesToSwitches()).toBe(2);
  },
);
