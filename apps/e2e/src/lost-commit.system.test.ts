// A commit can go through although its answer is lost. The caller is told that it failed, and the
// plane must then make its memory, PostgreSQL and the switches agree, with no further call.
import { existsSync } from 'node:fs';
import { v1 } from '@fixp/api';
import { FaultHarness, installRoutes, SeededRandom } from '@fixp/fault-harness';
import { switchContents, workloadsOf } from '@fixp/fault-harness';
import { neighbourMessage } from '@fixp/frames';
import { withDatabase } from '@fixp/supervisor';
import { startServers } from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';
import { CommitProxy } from './commit-proxy.test-support.js';

/** Whether the change stands. ETArch undoes it, since its clients cannot repeat a request. */
const stands = { xia: true, etarch: false, ndn: true, hypercube: true, guest: true };
const random = new SeededRandom('lost commit');
let servers, proxy, harness, workloads;

beforeAll(async () => {
  servers = await startServers();
  proxy = await CommitProxy.open(servers.databaseUrl);
  harness = await FaultHarness.start({ env: { DATABASE_URL: proxy.url } });
  await installRoutes(harness);
  workloads = await workloadsOf(harness);
});

afterAll(async () => {
  await harness?.stop();
  proxy?.close();
  await servers?.stop();
});

const soon = (what, check) => waitFor(what, check, { timeoutMs: 30_000, intervalMs: 100 });

function isStored(plane, key) {
  return withDatabase(servers.databaseUrl, async (client) => {
    const query = "SELECT strpos(schema_to_xml($1, true, false, '')::text, $2) > 0 AS found";
    return (await client.query(query, [plane, key])).rows[0].found;
  });
}

test('every plane with a workload and a schema is tried', () => {
  const stateful = Object.keys(workloads).filter((plane) =>
    existsSync(packagePath('apps', plane, 'prisma')),
  );
  expect(stateful).toEqual(['ip', ...Object.keys(stands)]);
});

// Its workload edits the exchange file. What the plane itself stores, it learns from frames.
test('ip agrees with PostgreSQL after losing the answer to a link-local address', async () => {
  const { exchange } = harness;
  const { name, mac } = exchange.model.ports.find((port) => port.member && port.planes.ip);
  const claimant = { mac, address: 'fe80::77' };
  const lost = proxy.loseNextAnswer('ip');
  (await exchange.member(name)).send(
    neighbourMessage('solicitation', claimant, { address: 'fe80::78' }),
  );
  await lost;
  const glass = exchange.client.service(v1.LookingGlassServiceService);
  await soon('the address to be listed', async () => {
    const request = { architecture: 'ip', startsWith: claimant.address };
    return (await glass.listGlassRoutes(request)).routes.some(({ port }) => port === name);
  });
  expect(await isStored('ip', claimant.address)).toBe(true);
});

describe.each(Object.entries(stands))('%s', (plane, doesStand) => {
  test.each([
    ['an addition', 'add', 11],
    ['a removal', 'remove', 12],
  ])('agrees with PostgreSQL after losing the answer to %s', async (_, verb, serial) => {
    const { exchange } = harness;
    const workload = workloads[plane];
    const [earlier, next] = [serial + 10, serial].map((one) => workload.keyFor(one, random));
    await workload.add(exchange.client, earlier, serial + 10);
    await harness.settle();
    const before = await switchContents(harness);

    const key = verb === 'add' ? next : earlier;
    const lost = proxy.loseNextAnswer(plane);
    await expect(workload[verb](exchange.client, key, serial)).rejects.toThrow();
    await lost;

    const isPresent = (verb === 'add') === doesStand;
    await soon('memory and PostgreSQL to agree', async () => {
      const isListed = (await workload.list(exchange.client)).includes(key);
      return isListed === isPresent && (await isStored(plane, key)) === isPresent;
    });
    // NDN lists from PostgreSQL itself, so only the switches show what it has in memory.
    const hasChanged = async () => String(await switchContents(harness)) !== String(before);
    await soon('the switches to follow', async () => (await hasChanged()) === doesStand);
    await harness.settle();

    // A new process knows only what PostgreSQL has.
    const after = await switchContents(harness);
    await exchange.process(plane).stop();
    exchange.process(plane).start();
    await harness.recover();
    expect(await switchContents(harness)).toEqual(after);
  });
});
