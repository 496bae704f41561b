// REUNI's tables: how long they take, how failures enlarge them, and how fast a live cube recovers.
import { cpuSeconds, median, memoryBytes, tunnel } from '@fixp/bench-kit';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { udpFrame } from '@fixp/frames';
import { changedNodes, Cube, type Failures, macOf, tablesOf } from '@fixp/hypercube/reuni';
import { waitFor } from '@fixp/util';

const liveDimensions = (process.env.FIXP_BENCH_CUBES ?? '3,8')
  .split(',')
  .filter(Boolean)
  .map(Number);
const failureSets = Number(process.env.FIXP_BENCH_SETS ?? 1000);
const runs = 5;
const cuts = 10;

function time(what: string, work: () => unknown): void {
  const samples = Array.from({ length: runs }, () => {
    const started = performance.now();
    const cpu = 1000 * cpuSeconds(work);
    return { wall: performance.now() - started, cpu };
  });
  const [wall, cpu] = [samples.map((run) => run.wall), samples.map((run) => run.cpu)];
  console.log(
    `${what}: ${median(wall).toFixed(1)} ms (CPU ${median(cpu).toFixed(1)} ms; first run ${wall[0].toFixed(1)} ms)`,
  );
}

let seed = 1;
function randomBelow(count: number): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return Math.floor((seed / 2_147_483_647) * count);
}

/** Distinct failures, a third of them nodes: anywhere, or all at one node. */
function failuresOf(dimensions: number, count: number, clustered: boolean): Failures {
  const centre = randomBelow(2 ** dimensions);
  const chosen = new Map<string, [number, number]>();
  while (chosen.size < count) {
    const [node, bit] = [
      clustered ? centre : randomBelow(2 ** dimensions),
      1 << randomBelow(dimensions),
    ];
    chosen.set(`${node | bit} ${bit}`, [node, node ^ bit]);
  }
  const ends = [...chosen.values()];
  const nodes = ends.filter(() => randomBelow(3) === 0);
  return {
    nodes: nodes.map(([, far]) => far),
    links: ends.filter((link) => !nodes.includes(link)),
  };
}

function measureSizes(dimensions: number, clustered: boolean): void {
  let within = 0;
  let largest = 0;
  for (let set = 0; set < failureSets; set++) {
    const count = 1 + randomBelow(dimensions - 1);
    const tables = tablesOf(new Cube(dimensions, failuresOf(dimensions, count, clustered)));
    const size = Math.max(...tables.map((rules) => rules.length));
    within += size <= dimensions + 2 * count ? 1 : 0;
    largest = Math.max(largest, size);
  }
  console.log(
    `n = ${dimensions}, ${clustered ? 'clustered' : 'scattered'}: ${within} of ${failureSets} sets within n + 2f; the largest table has ${largest} rules`,
  );
}

async function measureLive(dimensions: number): Promise<void> {
  const corners = [0, 2 ** dimensions - 1];
  const [from, to] = corners.map((node) => ({ mac: macOf(node, 1), address: '198.51.100.1' }));
  const ports = corners.map((node, index) => {
    const vxlan = tunnel(index + 1);
    return [`dc-${node}/1`, { vxlan, hypercube: { machines: [{ mac: macOf(node, 1) }] } }] as const;
  });
  const started = performance.now();
  await using exchange = await startExchange({
    name: 'cube',
    hypercubes: { dc: { dimensions } },
    members: { lab: { ports: Object.fromEntries(ports) } },
  });
  const seconds = (performance.now() - started) / 1000;
  const megabytes = Math.round(memoryBytes(exchange.process('switch').pid ?? 0, 'VmRSS') / 2 ** 20);
  const [near, far] = await Promise.all(ports.map(([name]) => exchange.member(name)));
  const firstHop = `dc-0/${400 + dimensions - 1}`;
  const carried = async (): Promise<number> => {
    const [{ traffic }] = await exchange.client.counters({ switch: 'dc-0' });
    const cell = traffic.find((at) => at.port === firstHop && at.architecture === 'hypercube');
    return Number(cell?.framesOut ?? 0);
  };
  const steady = (): SteadyTraffic =>
    new SteadyTraffic(near, far, (payload) => udpFrame(from, to, payload), 5);
  const gaps: number[] = [];
  let lostOnMend = 0;
  for (let cut = 0; cut < cuts; cut++) {
    const [mending, before] = [steady(), await carried()];
    await exchange.mend(firstHop);
    await waitFor('traffic on the link', async () => (await carried()) > before + 10 + 7 * cut);
    lostOnMend += (await mending.stop()).lost;
    const traffic = steady();
    await traffic.flowing();
    await exchange.cut(firstHop);
    gaps.push(Math.round((await traffic.stop()).longestGapMs));
  }
  console.log(
    `A live cube of ${2 ** dimensions} nodes: ready in ${seconds.toFixed(1)} s, with ${megabytes} MB in the switch; ` +
      `after ${cuts} cuts delivery resumed in ${median(gaps)} ms (median), ${Math.max(...gaps)} ms at worst; mending lost ${lostOnMend} frames`,
  );
}

time('All tables for 1,024 nodes', () => tablesOf(new Cube(10)));
const whole = tablesOf(new Cube(10));
time('Repair of one link among 1,024 nodes', () =>
  changedNodes(whole, tablesOf(new Cube(10, { links: [[0, 512]] }))),
);
time('All tables for 65,536 nodes', () => tablesOf(new Cube(16)));
for (const dimensions of failureSets > 0 ? [4, 7, 10] : []) {
  measureSizes(dimensions, false);
  measureSizes(dimensions, true);
}
for (const dimensions of liveDimensions) {
  await measureLive(dimensions);
}
