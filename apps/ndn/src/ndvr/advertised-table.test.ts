import { decodeDvInfo, TableSnapshot, infinity } from '@fixp/ndn/ndvr';
import { formatName } from '@fixp/ndn/p4nf';
import { readOffers } from './offers.js';
import { AdvertisedTable } from './advertised-table.js';

const server = '/fixp/%C1.Router/rs';
const tableOf = (...entries) => new Map(entries.map((entry) => [entry.prefix, entry]));
const costs = (cost) => new Map(cost ? [['/a', cost]] : []);

test('sequence numbers rise with each change, and answer those that come back odd', () => {
  const advertised = new AdvertisedTable(server, 100);
  const step = (cost, now, ...heard) => [
    advertised.update(costs(cost), [tableOf(...heard)], now),
    ...advertised.entries.flatMap((entry) => [entry.seq, entry.cost]),
  ];
  const echo = { prefix: '/a', seq: 8, cost: 2, bestNextHop: server };
  expect(step(1, 0)).toEqual([true, 2, 1]);
  expect(step(1, 0)).toEqual([false, 2, 1]);
  expect(step(3, 0)).toEqual([true, 4, 3]);
  expect(step(3, 0, { prefix: '/a', seq: 5, cost: infinity })).toEqual([true, 6, 3]);
  expect(step(0, 0)).toEqual([true, 7, infinity]);
  expect(step(3, 0)).toEqual([true, 8, 3]);
  expect(step(0, 0)).toEqual([true, 9, infinity]);
  expect(step(0, 200, echo)).toEqual([true, 9, infinity]);
  expect(step(0, 200, echo)).toEqual([false, 9, infinity]);
  expect(step(0, 200)).toEqual([true]);
  // What a neighbour still has from an earlier leader is withdrawn.
  expect(step(0, 300, echo)).toEqual([true, 9, infinity]);
});

test('withdrawals that a neighbour still needs come first, and the others last', () => {
  const advertised = new AdvertisedTable(server, 100);
  const many = Array.from({ length: 300 }, (_, index) => `/many/${index}`);
  advertised.update(new Map(many.map((prefix) => [prefix, 1])), [], 0);
  const heard = tableOf({ prefix: '/many/299', seq: 2, cost: 2, bestNextHop: server });
  advertised.update(new Map([['/still/reachable', 1]]), [heard], 0);
  const [first] = new TableSnapshot(advertised.entries, 1).parts;
  const { entries } = decodeDvInfo(first);
  expect(entries.slice(0, 2).map(({ prefix }) => prefix)).toEqual([
    '/many/299',
    '/still/reachable',
  ]);
});

test('echoes are no offers, and what cannot be a route is refused aloud', () => {
  const advertised = new AdvertisedTable(server, 100);
  advertised.update(costs(1), [], 0);
  const table = tableOf(
    { prefix: '/a', seq: 2, cost: 2 },
    { prefix: '/b', seq: 2, cost: 3, originator: server, bestNextHop: '/x/%C1.Router/y' },
    { prefix: 'ndn:/own/', seq: 2, cost: 4 },
    { prefix: '/gone', seq: 3, cost: infinity },
    { prefix: '/far', seq: 2, cost: 33 },
    { prefix: 'no\x1bname', seq: 2, cost: 0 },
  );
  const { costs: offered, echoes, refused, problems } = readOffers({ table }, advertised);
  const uris = (map) => [...map].map(([prefix, value]) => [formatName(prefix), value]);
  expect(uris(offered)).toEqual([['/own', 4]]);
  expect([...echoes].map(formatName)).toEqual(['/a', '/b']);
  expect(uris(refused)).toEqual([['/far', 'more than 32 hops away']]);
  expect(problems).toEqual([expect.stringContaining('no prefix: 1, such as "no\\x1bname"')]);
});
