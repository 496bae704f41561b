import { manifest } from '@fixp/ndn/manifest';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { LeaseSweeper } from '@fixp/plane-kit';
import { Database } from '@fixp/service-kit';
import { startServers } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Verdict } from '../routing/route.js';
import { RoutingTable } from '../routing/routing-table.js';
import { PortRoutes } from './port-routes.js';
import { RegistrationsService } from './registrations.service.js';
import { RoutesRepository } from './routes.repository.js';

const imported = { source: 'imported', face: '' };
const registered = { source: 'registered', face: 'one' };
const sites = (count) => Array.from({ length: count }, (_, index) => parseName(`/org/${index}`));
let servers, database, sharedRepository;
let lastPort = 0;

beforeAll(async () => {
  servers = await startServers();
  database = await Database.open({ name: 'ndn', environment: servers.environment });
  sharedRepository = new RoutesRepository(database);
});
afterAll(async () => {
  await database.close();
  await servers.stop();
});

/** A port whose next write fails after `failNext`, having been committed or not. */
function portWith(limit, id = ++lastPort) {
  const repository = Object.create(sharedRepository);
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
  const leaseAt = (renewedAt) => ({ origin: 0, cost: 0, renewedAt, expiresAt: renewedAt + 500 });
  const addAt = (renewedAt) =>
    routes.add(registered, [prefix], () => ({ renewedAt, registrations: [leaseAt(renewedAt)] }));
  failNext({ committed: true });
  await expect(addAt(1000)).rejects.toThrow('lost');
  await routes.withdraw(imported, []);
  expect(routes.index.from('registered')).toMatchObject([{ registrations: [leaseAt(1000)] }]);

  failNext({ committed: true });
  await expect(addAt(2000)).rejects.toThrow('lost');
  routes.index.renew({ ...registered, prefix }, leaseAt(3000));
  await routes.withdraw(imported, []);
  expect(routes.index.from('registered')).toMatchObject([{ registrations: [leaseAt(3000)] }]);
});

describe('the registrations of a face', () => {
  const route = { ...registered, prefix: parseName('/org/a') };
  const ports = [];
  const grace = { hasLapsed: (_, { expiresAt }) => expiresAt <= Date.now() };
  const service = new RegistrationsService(
    { ports },
    { grace },
    console,
    new LeaseSweeper(console),
  );
  const costIn = (table) => table.matches(route.prefix).at(0)?.value.all[0].cost;

  async function restarted({ port }) {
    const again = portWith(1, port.id);
    await again.routes.load();
    return again;
  }

  test('are kept by origin, count as one route of their least cost, and outlast a restart', async () => {
    const first = portWith(1);
    const costs = { 0: 5, 65: 10, 255: 20 };
    const verdicts = Object.entries(costs).map(([origin, cost]) =>
      service.register(first.routes, route, { origin: Number(origin), cost }),
    );
    expect(await Promise.all(verdicts)).toEqual(Array(3).fill(Verdict.Accepted));
    const { routes, table } = await restarted(first.routes);
    const left = [];
    for (const origin of [128, 0, 255, 65]) {
      await service.unregister(routes, route, origin);
      left.push(costIn(table));
    }
    expect(left).toEqual([5, 10, 10, undefined]);
  });

  test('expire one by one', async () => {
    const { routes, table } = portWith(1);
    await service.register(routes, route, { origin: 255, cost: 20 });
    await service.register(routes, route, { origin: 65, cost: 10, lifetimeMs: 1 });
    expect(costIn(table)).toBe(10);
    ports.push(routes);
    await waitFor('the expiry', () => costIn(table) === 20);
  });

  test('are few', async () => {
    const { routes } = portWith(1);
    for (let origin = 0; origin < 16; origin += 1) {
      await service.register(routes, route, { origin, cost: 0 });
    }
    await expect(service.register(routes, route, { origin: 16, cost: 0 })).rejects.toThrow('16');
  });

  test('that were stored without an origin give way to any', async () => {
    const first = portWith(1);
    await first.routes.add(registered, [route.prefix]);
    const { routes, table } = await restarted(first.routes);
    expect(costIn(table)).toBe(0);
    await service.register(routes, route, { origin: 65, cost: 15 });
    expect(costIn(table)).toBe(15);
  });
});
