import { manifest } from '@fixp/ndn/manifest';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { Database } from '@fixp/service-kit';
import { startServers } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Verdict } from '../routing/route.js';
import { RoutingTable } from '../routing/routing-table.js';
import { PortRoutes } from './port-routes.js';
import { RoutesRepository } from './routes.repository.js';

const imported = { source: 'imported', face: '' };
const registered = { source: 'registered', face: 'one' };
const sites = (count) => Array.from({ length: count }, (_, index) => parseName(`/org/${index}`));
let servers, database;
let lastPort = 0;

beforeAll(async () => {
  servers = await startServers();
  database = await Database.open({ name: 'ndn', environment: servers.environment });
});
afterAll(async () => {
  await database.close();
  await servers.stop();
});

/** A port whose next write fails after `failNext`, having been committed or not. */
function portWith(limit) {
  const id = ++lastPort;
  const repository = new RoutesRepository(database);
  const table = new RoutingTable();
  const settings = manifest.portSchema.parse({ allow: ['/org'], limit });
  const context = { table, repository, publish: async () => [], onChange: () => {} };
  const routes = new PortRoutes({ id, switch: 'a', settings }, { port: id, member: 1 }, context);
  const failNext = ({ committed }) => {
    repository.write = async (...write) => {
      delete repository.write;
      await (committed && repository.write(...write));
      throw new Error('The answer was lost');
    };
  };
  const accepted = async () =>
    (await repository.page(id, { verdicts: [Verdict.Accepted] }, 1000)).map(({ prefix }) =>
      formatName(prefix),
    );
  return { routes, table, failNext, accepted };
}

test.each([3, 300])('%i routes whose commit went unanswered are found unasked', async (count) => {
  const { routes, table, failNext } = portWith(1000);
  failNext({ committed: true });
  await expect(routes.add(imported, sites(count))).rejects.toThrow('lost');
  await waitFor('the reload', () => table.cofib.size > 0);
  expect([table.cofib.size, routes.counts.towardLimit]).toEqual([count, count]);
});

test('a commit that did not go through changes nothing', async () => {
  const { routes, table, failNext } = portWith(1000);
  await routes.add(imported, sites(2));
  failNext({ committed: false });
  await expect(routes.add(imported, sites(5))).rejects.toThrow('lost');
  failNext({ committed: false });
  await expect(routes.withdraw(imported, sites(1))).rejects.toThrow('lost');
  await routes.withdraw(imported, []);
  expect([table.cofib.size, routes.counts.towardLimit]).toEqual([2, 2]);
});

test('an unanswered withdrawal makes room for a route that was over the limit', async () => {
  const { routes, failNext, accepted } = portWith(1);
  await routes.add(imported, sites(2));
  failNext({ committed: true });
  await expect(routes.withdraw(imported, sites(1))).rejects.toThrow('lost');
  await waitFor('the reload', async () => (await accepted()).length > 0);
  await routes.withdraw(imported, []);
  expect(await accepted()).toEqual(['/org/1']);
  expect(sites(2).map((prefix) => routes.verdictOf({ ...imported, prefix }))).toEqual([
    undefined,
    Verdict.Accepted,
  ]);
});

test('a registration that a reload finds has its lease, and keeps a later renewal', async () => {
  const { routes, failNext } = portWith(10);
  const [prefix] = sites(1);
  const leaseAt = (renewedAt) => ({ renewedAt, expiresAt: new Date(renewedAt + 500) });
  failNext({ committed: true });
  await expect(routes.add(registered, [prefix], leaseAt(1000))).rejects.toThrow('lost');
  await routes.withdraw(imported, []);
  expect(routes.index.from('registered')).toMatchObject([leaseAt(1000)]);

  failNext({ committed: true });
  await expect(routes.add(registered, [prefix], leaseAt(2000))).rejects.toThrow('lost');
  routes.index.renew({ ...registered, prefix }, leaseAt(3000));
  await routes.withdraw(imported, []);
  expect(routes.index.from('registered')).toMatchObject([leaseAt(3000)]);
});
