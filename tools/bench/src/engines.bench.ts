// Both engines of the switch beside a Linux bridge, as members would measure them.
// FIXP_BENCH_SECONDS is the length of a trial, FIXP_BENCH_ROUNDS how often each is repeated, and
// FIXP_BENCH_CASES a list of parts, such as `ip,vxlan`.
import { median, rounded } from '@fixp/bench-kit';
import { whyNoKernelEngine } from '@fixp/p4/ebpf-engine';
import { hasProgram, TestNetwork, whyNoNamespaces } from '@fixp/test-kit';
import { measureInserts } from './engines/inserts.js';
import { measureTunnels } from './engines/tunnels.js';
import { inTurns, printBeside, seconds } from './engines/turns.js';
import { cases, type ForwardingCase, ipCase, ipFrame } from './forwarding/cases.js';
import { type Contender, startBridge, startFixp, stopControl } from './forwarding/contenders.js';
import { Wiring } from './forwarding/wiring.js';

const chosen = process.env.FIXP_BENCH_CASES?.toLowerCase().split(',');
const isChosen = (name: string): boolean => chosen?.includes(name.toLowerCase()) ?? true;

async function measureHosts(contenders: Contender[]): Promise<void> {
  printBeside(
    'TCP on interface ports, Gbit/s',
    await inTurns(contenders, ({ wiring }) => wiring.tcp(seconds)),
  );
  printBeside(
    'Ping, µs',
    await inTurns(contenders, async ({ wiring }) => median(await wiring.ping())),
  );
  const gain = async ({ wiring, frame }: Contender): Promise<number> =>
    (await wiring.floodFrom(2, frame, seconds)) / (await wiring.floodFrom(1, frame, seconds));
  printBeside(
    'Frames a second from two senders, over those from one',
    await inTurns(contenders, gain),
  );
}

/** `alone` has nothing behind its veth, so that its cost is the generator's. */
async function measureCost(name: string, contenders: Contender[], alone: Contender): Promise<void> {
  const costs = await inTurns([...contenders, alone], ({ wiring, frame }) =>
    wiring.nanosecondsPerFrame(frame, seconds, wiring === alone.wiring),
  );
  const generator = costs.pop()?.[1] ?? NaN;
  const title = `${name}: the machine's CPU ns for a 64-byte frame, less the generator's ${rounded(generator)}`;
  printBeside(
    title,
    costs.map(([contender, cost]) => [contender, cost - generator]),
  );
}

async function measure(traffic: ForwardingCase): Promise<void> {
  const network = await TestNetwork.open();
  const contenders: Contender[] = [];
  try {
    for (const engine of ['kernel', 'javascript'] as const) {
      const contender = await startFixp(network, traffic, engine);
      contenders.push(contender);
      await stopControl(contender);
    }
    const bridge = await startBridge(network, ipFrame);
    contenders.push(bridge);
    // The bridge learns the receiver's address, as it would from any reply.
    await bridge.wiring.ping();
    if (traffic === ipCase) await measureHosts(contenders);
    const wiring = await Wiring.create(network, 'alone');
    await measureCost(traffic.name, contenders, {
      name: 'Generator',
      wiring,
      frame: ipFrame,
      pid: process.pid,
    });
    wiring.close();
    if (traffic === ipCase) await measureInserts(contenders[0]);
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
