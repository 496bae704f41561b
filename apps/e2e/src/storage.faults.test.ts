// One exchange behind PgBouncer, under numbered traffic of each architecture and writes to each plane.
import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { FaultHarness, installRoutes, SmallDisk, startPgBouncer } from '@fixp/fault-harness';
import { startTraffic, WriteStream } from '@fixp/fault-harness';
import { ProcessGroup, startPostgres } from '@fixp/servers';
import { withDatabase } from '@fixp/supervisor';
import { describeIf, hasProgram, Relay } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { keepingEveryWrite } from './under-writes.test-support.js';

const timeLimitMs = 400_000;
const canRun = hasProgram('pgbouncer') && SmallDisk.canMount();

describeIf(canRun, 'needs pgbouncer, and root to mount a tmpfs')('storage', () => {
  let databaseDisk, dataDisk, servers, postgres, relay, harness, writes;

  beforeAll(async () => {
    [databaseDisk, dataDisk] = [new SmallDisk(128), new SmallDisk(16)];
    servers = await ProcessGroup.open(databaseDisk.folder, () => undefined);
    postgres = await startPostgres(servers, { password: 'secret', disposable: true });
    const pooled = await startPgBouncer(servers, postgres.url);
    relay = await Relay.open(Number(new URL(pooled).port));
    const env = { DATABASE_URL: relay.through(pooled) };
    harness = await FaultHarness.start({ data: dataDisk.folder, natsNodes: 3, env });
    await installRoutes(harness);
    writes = await WriteStream.open(harness, 'storage', 300);
  }, timeLimitMs);

  afterAll(async () => {
    await harness?.stop();
    relay?.close();
    await servers?.stop();
    [databaseDisk, dataDisk].forEach((disk) => disk?.remove());
  });

  const fault = (name, cause) => test(name, () => unnoticed(cause), timeLimitMs);
  const services = () => harness.processes.filter(({ spec }) => spec.http);
  const logOf = (name) => readFileSync(harness.exchange.process(name).logPath, 'utf8');

  /** The fault loses no frame and no write, and ends no service. */
  async function unnoticed(cause) {
    const restarts = () => services().map((service) => `${service.name} ${service.restarts}`);
    const before = restarts();
    const stopTraffic = await startTraffic(harness, 50);
    let reports;
    const makeRoom = () => [databaseDisk, dataDisk].forEach((disk) => disk.makeRoom());
    try {
      await keepingEveryWrite(harness, writes, () => cause().finally(makeRoom));
    } finally {
      reports = await stopTraffic();
    }
    const faulty = Object.entries(reports).filter(([, one]) => one.lost + one.duplicated > 0);
    const drops = faulty.length > 0 ? await harness.exchange.drops() : {};
    expect({ faulty, drops }).toEqual({ faulty: [], drops: {} });
    expect(restarts()).toEqual(before);
  }

  fault('connections to PostgreSQL that go silent are replaced, logged and counted', async () => {
    relay.strand();
    const { spec } = harness.exchange.process('exchange');
    const scrape = async () => (await fetch(`http://${spec.http}/metrics`)).text();
    const isCounted = async () => /deadlines_total{peer="postgresql"} [1-9]/.test(await scrape());
    await waitFor('a missed deadline', isCounted, { intervalMs: 500 });
    expect(logOf('exchange')).toContain('PostgreSQL has been silent');
  });

  fault('a full disk under PostgreSQL refuses writes until there is room', async () => {
    const { retries } = harness;
    databaseDisk.fill();
    // This uses up the log that PostgreSQL had set aside, after which it cannot even start.
    const large = "SELECT pg_logical_emit_message(true, '', repeat('x', 100000000))";
    await expect(withDatabase(postgres.url, (client) => client.query(large))).rejects.toThrow();
    await waitFor('writes to fail', () => harness.retries > retries + 20);
    databaseDisk.makeRoom();
  });

  fault('a full disk under NATS and the logs is over once there is room', async () => {
    // A file's last page would still take some lines.
    for (const { logPath } of harness.exchange.supervisor.processes) {
      appendFileSync(logPath, '\n'.repeat(4096 - (statSync(logPath).size % 4096)));
    }
    dataDisk.fill();
    const guest = harness.exchange.process('guest');
    await guest.stop();
    guest.start();
    await harness.exchange.leaderOf('guest');
    await writes.flowing();

    // A node that does write to its disk, as in an election, may hang.
    const [node] = harness.replicasOf('nats');
    node.signal('SIGSTOP');
    await waitFor('the node to be restarted', () => node.restarts > 0);
    dataDisk.makeRoom();
    await writes.flowing();
    await waitFor('lost lines to be owned up to', () =>
      /could not be logged/.test(logOf('exchange')),
    );
    const listing = () => readFileSync(join(dataDisk.folder, 'processes.json'), 'utf8');
    await waitFor('the list of processes', () => listing().includes(`"pid": ${guest.pid}`));
  });
});
