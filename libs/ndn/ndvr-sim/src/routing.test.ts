import fc from 'fast-check';
import { seededRandom } from '@fixp/ndn/cofib';
import { simulate } from './experiment.js';
import { lossChart } from './loss-chart.js';
import { Network } from './network.js';
import { parseTopology } from './parse-topology.js';

/** From pairs of letters, such as `ab bc`. */
function topologyOf(pairs, settings = 'delay=5ms') {
  const nodes = [...new Set(pairs.replaceAll(' ', ''))].join('\n');
  const links = pairs.split(' ').map(([first, second]) => `${first}:${second} ${settings}`);
  return parseTopology(`[nodes]\n${nodes}\n[links]\n${links.join('\n')}`, 'test');
}

function converged(pairs, multipath = true) {
  const options = { multipath, helloMs: 1000, random: seededRandom(1) };
  const network = new Network(topologyOf(pairs), options);
  network.clock.run(10_000);
  expect(network.isConverged()).toBe(true);
  return { network, ...Object.fromEntries(network.nodes.map((node) => [node.name, node])) };
}

const hopsOf = ({ router }, prefix) => router.nextHops(prefix).map(({ face, cost }) => face + cost);
const seqOf = ({ router }, prefix) => router.entries.find((entry) => entry.prefix === prefix)?.seq;

function hasLoop(network, prefix) {
  const loopsFrom = (node, path) =>
    path.includes(node) ||
    (node.router?.nextHops(prefix) ?? []).some(({ face }) =>
      loopsFrom(node.links.get(face).peer, [...path, node]),
    );
  return network.nodes.some((node) => loopsFrom(node, []));
}

test('multipath keeps every next hop that cannot loop, and a single path only the best', () => {
  const { a, d } = converged('ab ac bd cd');
  expect(hopsOf(a, d.prefix).sort()).toEqual(['b2', 'c2']);
  expect(hopsOf(converged('ab ac bd cd', false).a, d.prefix)).toHaveLength(1);
  const { b, c } = converged('ab ac bc');
  expect([hopsOf(b, a.prefix), hopsOf(c, a.prefix)]).toEqual([['a1'], ['a1', 'b2']]);
});

test('a settled network sends nothing but hellos', () => {
  const { network } = converged('ab bc cd da');
  const before = { ...network.sent };
  network.clock.run(20_000);
  expect(network.sent).toEqual({ ...before, hello: before.hello + 20 * 8 });
});

test('a withdrawn prefix goes odd, comes back even, and in the end leaves every table', () => {
  const { network, a, c } = converged('ab bc');
  const after = (ms) => (network.clock.run(ms), [seqOf(c, a.prefix), ...hopsOf(c, a.prefix)]);
  a.router.withdraw(a.prefix);
  expect(after(3000)).toEqual([3]);
  a.router.advertise(a.prefix);
  expect(after(3000)).toEqual([4, 'b2']);
  a.router.withdraw(a.prefix);
  expect(after(65_000)).toEqual([undefined]);
});

test('a closed face loses its neighbour at once', () => {
  const { a, b } = converged('ab');
  a.router.closeFace('b');
  expect(hopsOf(a, b.prefix)).toEqual([]);
});

test('each router reaches the nearer of two originators, and the other when that withdraws', () => {
  const { network, a, b, d, e } = converged('ab bc cd de');
  for (const step of ['advertise', 'withdraw', 'advertise']) {
    e.router[step]('/shared');
  }
  a.router.advertise('/shared');
  network.clock.run(10_000);
  expect([hopsOf(b, '/shared'), hopsOf(d, '/shared')]).toEqual([['a1'], ['e1']]);
  e.router.withdraw('/shared');
  network.clock.run(10_000);
  expect(hopsOf(e, '/shared')).toEqual(['d4']);
});

test('a table of several packets crosses two hops whole', () => {
  const { network, a, c } = converged('ab bc');
  const prefixes = Array.from({ length: 500 }, (_, index) => `/many/${index}`);
  prefixes.forEach((prefix) => a.router.advertise(prefix));
  network.clock.run(4000);
  expect(prefixes.filter((prefix) => hopsOf(c, prefix)[0] !== 'b2')).toEqual([]);
});

test('random failures end on shortest paths, with no loop and no count to infinity', () => {
  const events = fc.array(
    fc.record({ isNode: fc.boolean(), which: fc.nat(), afterMs: fc.nat(6000) }),
    { minLength: 2, maxLength: 8 },
  );
  const graphs = fc.subarray(
    [...'abcdefg'].flatMap((first, at) => [...'abcdefg'.slice(at + 1)].map((to) => first + to)),
    { minLength: 6, maxLength: 11 },
  );
  fc.assert(
    fc.property(graphs, events, fc.boolean(), fc.nat(), (pairs, list, multipath, seed) => {
      const topology = topologyOf(pairs.join(' '), `delay=${seed % 150}ms`);
      const options = { multipath, helloMs: 1000, random: seededRandom(seed) };
      const network = new Network(topology, options);
      const { clock, nodes, cut } = network;
      // A router that restarts has forgotten its promises, so only then may a loop come and go.
      let hasRestarted = false;
      let highestCost = 0;
      network.onRoute = (node, prefix) => {
        expect(!hasRestarted && hasLoop(network, prefix)).toBe(false);
        highestCost = Math.max(highestCost, node.router.nextHops(prefix)[0]?.cost ?? 0);
      };
      clock.run(1000);
      for (const { isNode, which, afterMs } of list) {
        clock.run(afterMs);
        const [node, link] = [nodes, topology.links].map((all) => all[which % all.length]);
        if (isNode) {
          hasRestarted ||= !node.router;
          network[node.router ? 'stop' : 'start'](node);
        } else {
          cut[cut.has(link) ? 'delete' : 'add'](link);
        }
      }
      clock.run(25_000);
      expect(network.isConverged()).toBe(true);
      expect(nodes.filter(({ prefix }) => hasLoop(network, prefix))).toEqual([]);
      expect(highestCost).toBeLessThanOrEqual((hasRestarted ? 2 : 1) * nodes.length);
      const { interest } = network.sent;
      clock.run(5000);
      expect(network.sent.interest).toBe(interest);
    }),
    { seed: 4, numRuns: Number(process.env.NDVR_RUNS ?? 25) },
  );
});

describe('the experiment', () => {
  const scenario = { failure: 'none', traffic: 'cbr', seconds: 70, helloMs: 1000, seed: 1 };
  const wheel = topologyOf('ha hb hc hd ab bc cd');

  test('loses pings only just after the failure, and leaves out those of the failed node', () => {
    const report = simulate(wheel, { ...scenario, failure: 'periodic' });
    expect(report).toMatchObject({ nodes: 5, links: 7, failedNode: 'h', pings: 4 * 3 * 70 });
    const lossy = report.lossBySecond.flatMap((share, second) => (share > 0 ? second : []));
    expect(lossy.length).toBeGreaterThan(0);
    expect(lossy.filter((second) => second < 29 || second > 38)).toEqual([]);
    expect(report.reconvergedMs).toEqual([expect.any(Number), expect.any(Number)]);
    expect(lossChart(report, 'wheel')).toContain('h fails at 30 s');
  });

  test("measures a link's delay and loss, and repeats itself for a seed", () => {
    const run = () =>
      simulate(topologyOf('ab', 'delay=20ms loss=5'), { ...scenario, traffic: 'vbr' });
    const report = run();
    expect(report.meanRttMs).toBeCloseTo(40);
    expect(report.loss).toBeGreaterThan(0.02);
    expect(report.loss).toBeLessThan(0.3);
    expect(run()).toEqual(report);
  });
});

describe('a failure on the shortest path', () => {
  const topology = topologyOf('ha hb hc ax xy yb yc');
  const run = (more) =>
    simulate(topology, {
      failure: 'single',
      traffic: 'cbr',
      seconds: 100,
      helloMs: 1000,
      seed: 1,
      ...more,
    });

  test('is repaired with wired timers before the others have noticed it', () => {
    const [radio, wired] = [run({}), run({ timers: 'wired' })];
    expect(wired.reconvergedMs[0]).toBeLessThan(1600);
    expect(radio.reconvergedMs[0]).toBeGreaterThan(2000);
    expect(wired.loss).toBeLessThan(radio.loss / 2);
  });

  test('loses what is sent until the next hello is missed', () => {
    const [early, late] = [3000, 25_000].map((pauseMs) => run({ helloMs: 30_000, pauseMs }));
    expect(early.reconvergedMs[0] - late.reconvergedMs[0]).toBeCloseTo(22_000, -3.5);
    expect(late.loss).toBeLessThan(early.loss / 3);
  });
});
