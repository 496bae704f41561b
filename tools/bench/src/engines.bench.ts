// Both engines of the switch beside a Linux bridge, as members would measure them.
// FIXP_BENCH_ROUNDS is how often each trial is repeated, and FIXP_BENCH_CASES a list of parts, such
// as `ip,vxlan`.
import { chartRates, inTurns, median, mediansOf, printBeside, rounded } from '@fixp/bench-kit';
import { whyNoKernelEngine } from '@fixp/p4/ebpf-engine';
import { hasProgram, TestNetwork, whyNoNamespaces } from '@fixp/test-kit';
import { measureInserts } from './engines/inserts.js';
import { measureTunnels } from './engines/tunnels.js';
import { cases, type ForwardingCase, ipCase, ipFrame } from './forwarding/cases.js';
import { type Contender, startBridge, startFixp, stopControl } from './forwarding/contenders.js';
import { Wiring } from './forwarding/wiring.js';

const chosen = process.env.FIXP_BENCH_CASES?.toLowerCase().split(',');
const isChosen = (name: string): boolean => chosen?.includes(name.toLowerCase()) ?? true;

const floodSeconds = 0.25;
const pingsPerTrial = 24;

/** Ping prints whole microseconds, so a median would be too coarse. */
function meanOfMiddleHalf(values: number[]): number {
  const middle = values.toSorted((a, b) => a - b).slice(values.length / 4, (3 * values.length) / 4);
  return middle.reduce((sum, value) => sum + value) / middle.length;
}

async function measureHosts(contenders: Contender[]): Promise<void> {
  const tcp = await inTurns(contenders, 31, ({ wiring }) => wiring.tcp());
  printBeside('TCP on interface ports, Gbit/s', tcp);
  chartRates('tcp', 'Interface ports', mediansOf(tcp));
  const ping = async ({ wiring }: Contender): Promise<number> =>
    meanOfMiddleHalf(await wiring.ping(pingsPerTrial));
  printBeside('Ping, µs', await inTurns(contenders, 61, ping));
  const gain = async ({ wiring, frame }: Contender): Promise<number> =>
    (await wiring.floodFrom(2, frame, floodSeconds)) /
    (await wiring.floodFrom(1, frame, floodSeconds));
  printBeside(
    'Frames a second from two senders, over those from one',
    await inTurns(contenders, 15, gain),
  );
}

/** `alone` has nothing behind its veth, so that its cost is the generator's. */
async function measureCost(name: string, contenders: Contender[], alone: Contender): Promise<void> {
  const [generator, ...costs] = await inTurns([alone, ...contenders], 31, ({ wiring, frame }) =>
    wiring.nanosecondsPerFrame(frame, floodSeconds, wiring === alone.wiring),
  );
  const less = rounded(median(generator.values));
  printBeside(
    `${name}: the machine's CPU ns for a 64-byte frame, less the generator's ${less}`,
    costs.map(({ name, values }) => ({
      name,
      values: values.map((cost, round) => cost - generator.values[round]),
    })),
  );
}

async function measure(traffic: ForwardingCase): Promise<void> {
  const network = await TestNetwork.open();
  const contenders: Contender[] = [];
  try {
    for (const engine of ['javascript', 'kernel'] as const) {
      const contender = await startFixp(network, traffic, engine);
      contenders.push(contender);
      await stopControl(contender);
    }
    const bridge = await startBridge(network, ipFrame);
    contenders.push(bridge);
    // The bridge learns the receiver's address, as it would from any reply.
    await bridge.wiring.ping(1);
    if (traffic === ipCase) await measureHosts(contenders);
    const wiring = await Wiring.create(network, 'alone');
    await measureCost(traffic.name, contenders, {
      name: 'Generator',
      wiring,
      frame: ipFrame,
      pid: process.pid,
    });
    wiring.close();
    if (traffic === ipCase) await measureInserts(contenders[1]);
  } finally {
    for (const { wiring, exchange } of contenders) {
      wiring.close();
      await exchange?.stop();
    }
    await network.close();
  }
}

const skipped =
  whyNoNamespaces() ?? whyNoKernelEngine() ?? (hasProgram('iperf3') ? undefined : 'needs iperf3');
if (skipped) {
  console.log(`Skipped: ${skipped}`);
} else {
  for (const traffic of cases.filter(({ name }) => isChosen(name))) await measure(traffic);
  if (isChosen('vxlan')) await measureTunnels();
}
