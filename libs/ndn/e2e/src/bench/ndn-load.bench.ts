// Loads prefixes into two edges with `fixp ndn import`, on a whole exchange with a durable database,
// while Interests flow. PREFIXES sets how many: the thesis's largest set has 4.4 million.
// With RESTART=1 it then restarts the plane too.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { v1 } from '@fixp/api';
import { elapsedMs, median, rounded, tunnel } from '@fixp/bench-kit';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { seededRandom, syntheticPrefixes } from '@fixp/ndn/cofib';
import {
  encodeComponent,
  formatName,
  genericComponent,
  type Name,
  parseName,
} from '@fixp/ndn/p4nf';
import { spawnCli, temporaryFolder } from '@fixp/test-kit';
import { interestFrame } from '../support/ndn-frames.js';
import { UsageMeter } from './ndn-load/usage.js';

const prefixCount = Number(process.env.PREFIXES ?? 4_400_000);
const sampleSize = 1000;
const northMac = '02:00:00:00:00:01';

function member(edge: string, number: number, ndn: object): object {
  const vxlan = tunnel(number);
  return { ports: { [`${edge}/${number}`]: { vxlan, mac: `02:00:00:00:00:0${number}`, ndn } } };
}

/** Writes the list, and gives a sample of it. */
function writeList(path: string): Name[] {
  const prefixes = [...syntheticPrefixes(prefixCount, 1)];
  writeFileSync(path, prefixes.map(formatName).join('\n'));
  const random = seededRandom(2);
  return Array.from({ length: sampleSize }, () => prefixes[Math.floor(random() * prefixCount)]);
}

const folder = temporaryFolder();
const list = join(folder, 'prefixes.txt');
const sample = writeList(list);
globalThis.gc?.();
const exchange = await startExchange(
  {
    name: 'load',
    switches: { 'edge-a': {}, 'edge-b': {}, 'core-1': {} },
    links: [
      ['edge-a/31', 'core-1/1'],
      ['edge-b/31', 'core-1/2'],
    ],
    members: {
      north: member('edge-a', 1, {}),
      south: member('edge-b', 2, { allow: ['/'], limit: 2 * prefixCount, routes: ['/steady'] }),
    },
  },
  { disposable: false, planes: ['ndn'] },
);

try {
  const [north, south] = [await exchange.member('edge-a/1'), await exchange.member('edge-b/2')];
  const ndn = exchange.client.service(v1.NdnServiceService);
  const under = (prefix: Name, value: string): Name =>
    prefix + encodeComponent({ type: genericComponent, value });
  let sent = 0;
  const reachSouth = async (prefix: Name): Promise<void> => {
    const name = under(prefix, `probe-${sent++}`);
    north.send(interestFrame(northMac, name));
    await south.next((frame) => frame.includes(name, 0, 'latin1'));
  };
  /** The milliseconds from announcing a new prefix to the arrival of an Interest in it. */
  const announce = (): Promise<number> => {
    const prefix = `/com/announced-${sent}`;
    south.clear();
    return elapsedMs(async () => {
      await ndn.importNdnRoutes({ port: 'edge-b/2', prefixes: [prefix] });
      await reachSouth(parseName(prefix));
    });
  };

  const traffic = new SteadyTraffic(north, south, (payload) =>
    interestFrame(northMac, under(parseName('/steady'), payload.toString('latin1'))),
  );
  await traffic.flowing();
  const start = performance.now();
  const cli = spawnCli(['ndn', 'import', list, '--port', 'edge-b/2', '--json'], {
    env: { FIXP_DATA: exchange.data },
  });
  cli.child.stderr?.pipe(process.stderr, { end: false });
  const meter = new UsageMeter([
    ...exchange.supervisor.processes,
    { name: 'fixp ndn import', pid: cli.child.pid },
  ]);
  const { code, stdout } = await cli.ended;
  const seconds = (performance.now() - start) / 1000;
  const usage = meter.stop();
  const flow = await traffic.stop();
  if (code !== 0 || (JSON.parse(stdout) as v1.ImportNdnRoutesResponse).accepted !== prefixCount) {
    throw new Error(`The import failed: ${stdout}\n${exchange.logs()}`);
  }
  const delays = [];
  while (delays.length < 21) {
    delays.push(await announce());
  }
  for (const prefix of sample) {
    await reachSouth(prefix);
  }

  const { cfibPrefixes } = await ndn.getNdnFib();
  console.log(
    `${rounded(prefixCount)} prefixes into two edges in ${seconds.toFixed(1)} s; ${rounded(cfibPrefixes)} are in the CFIB`,
  );
  console.log(`Interests in ${sampleSize} of them, picked at random, all arrived`);
  console.log(
    `Meanwhile: ${rounded(flow.sent)} Interests, ${flow.lost} lost, longest gap ${rounded(flow.longestGapMs)} ms`,
  );
  console.log(
    `One more announcement forwards in ${rounded(delays[0])} ms (median of 21: ${rounded(median(delays))} ms, slowest ${rounded(Math.max(...delays))} ms)`,
  );
  const filters = {
    'all routes': {},
    'one start': { startsWith: '/org/m' },
    'refused routes': { refused: true },
  };
  for (const [label, filter] of Object.entries(filters)) {
    const milliseconds = await elapsedMs(() => ndn.listNdnRoutes(filter));
    console.log(`A page of ${label} takes ${rounded(milliseconds)} ms`);
  }
  if (process.env.RESTART) {
    const [writes, stopped] = [await exchange.writes(), performance.now()];
    await exchange.process('ndn').stop();
    exchange.process('ndn').start();
    await exchange.client.settle(600);
    const peaks = new UsageMeter(exchange.supervisor.processes).stop();
    console.log(
      `A restarted plane is in step after ${rounded((performance.now() - stopped) / 1000)} s and ` +
        `${(await exchange.writes()) - writes} writes, with no process above ` +
        `${rounded(Math.max(...peaks.map(({ peakBytes }) => peakBytes)) / 1e6)} MB`,
    );
  }
  console.table(
    Object.fromEntries(
      usage.map(({ name, cpuSeconds, peakBytes }) => [
        name,
        { 'CPU seconds': Math.round(cpuSeconds * 10) / 10, 'peak MB': Math.round(peakBytes / 1e6) },
      ]),
    ),
  );
} finally {
  await exchange.stop();
  rmSync(folder, { recursive: true });
}
