// How long each architecture's traffic stops when its link is cut. Needs root, for a namespace.
// FIXP_BENCH_CUTS sets the cuts of each kind.
import { setTimeout as delay } from 'node:timers/promises';
import { median } from '@fixp/bench-kit';
import type { TrafficReport } from '@fixp/exchange-harness';
import { type Cable, type FaultHarness, InterfaceCable, TunnelCable } from '@fixp/fault-harness';
import { startTraffic, startWithCables, untilCablesAreUsed } from '@fixp/fault-harness';
import { Namespace, whyNoNamespaces } from '@fixp/test-kit';

type Reports = Record<string, TrafficReport>;

const cuts = Number(process.env.FIXP_BENCH_CUTS ?? 10);
const frameIntervalMs = 2;
/** Long enough for a running fabric to find the cut, and to move the traffic off the detour. */
const cutMs = 1500;
/** Long enough for a switch to go back to a mended link by itself. */
const mendedMs = 1500;
/** A fourth would have the link damped, and so not in use. A new leader starts afresh. */
const cutsPerLeader = 3;
const titles = {
  ip: 'Unicast (IP)',
  etarch: 'Multicast (ETArch)',
  hypercube: 'Hypercube',
  ndn: 'NDN-ADAP',
};

async function cutOnce(harness: FaultHarness, cables: Cable[]): Promise<Reports> {
  const stopTraffic = await startTraffic(harness, frameIntervalMs);
  await delay(100 + 10 * Math.random());
  await Promise.all(cables.map(async (cable) => cable.cut()));
  await delay(cutMs);
  const reports = await stopTraffic();
  await Promise.all(cables.map(async (cable) => cable.mend()));
  await delay(mendedMs);
  return reports;
}

async function withFabricRunning(harness: FaultHarness, cables: Cable[]): Promise<Reports[]> {
  const results: Reports[] = [];
  while (results.length < cuts) {
    results.push(await cutOnce(harness, cables));
    if (results.length % cutsPerLeader === 0) {
      await harness.exchange.process('fabric').stop();
      await harness.exchange.process('fabric').start();
    }
    await untilCablesAreUsed(harness);
  }
  return results;
}

async function withFabricFrozen(harness: FaultHarness, cables: Cable[]): Promise<Reports[]> {
  const results: Reports[] = [];
  harness.exchange.process('fabric').signal('SIGSTOP');
  try {
    while (results.length < cuts) {
      results.push(await cutOnce(harness, cables));
    }
  } finally {
    harness.exchange.process('fabric').signal('SIGCONT');
  }
  return results;
}

function print(heading: string, results: Reports[]): void {
  console.log(heading);
  for (const [architecture, title] of Object.entries(titles)) {
    const reports = results.map((result) => result[architecture]);
    const gaps = reports.map(({ longestGapMs }) => Math.round(longestGapMs));
    const duplicated = reports.reduce((sum, report) => sum + report.duplicated, 0);
    const losing = reports.filter(({ lost }) => lost > 0).length;
    console.log(
      `  ${title}: ${median(gaps)} ms (median), ${Math.max(...gaps)} ms at worst; ` +
        `${losing} of ${cuts} cuts lost frames; ${duplicated} duplicates`,
    );
  }
}

async function measure(kind: string, open: (name: string) => Promise<Cable>): Promise<void> {
  const cables = [await open('edges'), await open('cube')];
  const harness = await startWithCables(cables[0], cables[1]);
  try {
    print(`${kind}, fabric running`, await withFabricRunning(harness, cables));
    print(`${kind}, fabric frozen`, await withFabricFrozen(harness, cables));
  } finally {
    await harness.stop();
    await Promise.all(cables.map(async (cable) => cable.close()));
  }
}

const hindrance = whyNoNamespaces();
if (hindrance) {
  console.log(`Skipped: ${hindrance}`);
} else {
  const namespace = await Namespace.create();
  const leave = namespace.enter();
  try {
    await measure('VXLAN, silent cut', () => TunnelCable.open());
    await measure('Interface, silent cut', (name) => InterfaceCable.open(namespace, name));
    await measure('Interface, carrier lost', (name) =>
      InterfaceCable.open(namespace, name, { silent: false }),
    );
  } finally {
    leave();
    await namespace.close();
  }
}
