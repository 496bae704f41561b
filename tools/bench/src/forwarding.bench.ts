// Forwarding between two veth pairs: FIXP's JavaScript engine, tuned BMv2 and a Linux bridge.
// FIXP_BENCH_SECONDS is the length of a trial, FIXP_BENCH_STEPS the depth of the search, and
// FIXP_BENCH_CASES a list such as `ip,xia`. An architecture is added in forwarding/cases.ts.
import { setTimeout as delay } from 'node:timers/promises';
import { chartRates, cpuMicros, median } from '@fixp/bench-kit';
import { missingForBmv2 } from '@fixp/bmv2-harness';
import { TestNetwork, whyNoNamespaces } from '@fixp/test-kit';
import { cases, type ForwardingCase, ipCase } from './forwarding/cases.js';
import {
  type Contender,
  startBmv2,
  startBridge,
  startFixp,
  stopControl,
} from './forwarding/contenders.js';
import { RateSearch } from './forwarding/search.js';
import type { Wiring } from './forwarding/wiring.js';

const seconds = Number(process.env.FIXP_BENCH_SECONDS ?? 2);
const steps = Number(process.env.FIXP_BENCH_STEPS ?? 8);
const chosen = process.env.FIXP_BENCH_CASES?.toLowerCase().split(',');
const fullSpeed = 1e9;

interface Result {
  name: string;
  wiring: Wiring;
  roundTrips: number[];
  floodRate: number;
  microsPerFrame: number;
  search: RateSearch;
}

async function measureIdle({ pid }: Contender): Promise<void> {
  const before = cpuMicros(pid);
  await delay(2000 * seconds);
  const share = (cpuMicros(pid) - before) / (2e6 * seconds);
  console.log(`Idle switch, with the fabric connected: ${(100 * share).toFixed(2)}% of a core`);
}

async function measureFlood(contender: Contender): Promise<Result> {
  const { name, wiring, frame, pid } = contender;
  await wiring.trial(frame, fullSpeed, seconds / 2);
  const before = cpuMicros(pid);
  const flood = await wiring.trial(frame, fullSpeed, seconds);
  if (flood.arrived < 100) {
    throw new Error(`${name} forwarded ${flood.arrived} of ${flood.sent} frames`);
  }
  return {
    name,
    floodRate: flood.arrived / seconds,
    microsPerFrame: (cpuMicros(pid) - before) / flood.arrived,
    wiring,
    roundTrips: [],
    search: new RateSearch(flood, (rate) => wiring.trial(frame, rate, seconds)),
  };
}

function report(traffic: ForwardingCase, frameBytes: number, results: Result[]): void {
  console.log(`${traffic.name}, frames of ${frameBytes} bytes, trials of ${seconds} s`);
  const rows = results.map(({ name, search, floodRate, microsPerFrame, roundTrips }) => [
    name,
    {
      'loss-free frames/s': Math.round(search.lossFree),
      'flooded frames/s': Math.round(floodRate),
      'CPU µs/frame': Number(microsPerFrame.toFixed(2)),
      ...(roundTrips.length > 0 && { 'median round trip µs': Math.round(median(roundTrips)) }),
    },
  ]);
  console.table(Object.fromEntries(rows));
  const rates = results.map(({ name, search }) => [name, Math.round(search.lossFree)]);
  chartRates('frames', traffic.name, Object.fromEntries(rates));
  const [ours, ...others] = results;
  for (const other of others) {
    const rate = `${(ours.search.lossFree / other.search.lossFree).toFixed(2)} times the loss-free rate`;
    const trip = median(ours.roundTrips) / median(other.roundTrips);
    const latency = trip ? `, ${trip.toFixed(2)} times the round trip` : '';
    console.log(`FIXP against ${other.name}: ${rate}${latency}`);
  }
}

async function measure(traffic: ForwardingCase): Promise<void> {
  const network = await TestNetwork.open();
  const contenders: Contender[] = [];
  try {
    contenders.push({ ...(await startFixp(network, traffic, 'javascript')), name: 'FIXP' });
    const [ours] = contenders;
    if (traffic === ipCase) {
      await measureIdle(ours);
    }
    await stopControl(ours);
    if (missingForBmv2().length === 0) {
      contenders.push(await startBmv2(network, traffic));
      await stopControl(contenders[1]);
    }
    if (traffic === ipCase) {
      contenders.push(await startBridge(network, ours.frame));
    }
    const results: Result[] = [];
    for (const contender of contenders) {
      results.push(await measureFlood(contender));
    }
    // They take turns, so that a noisy spell hurts them all alike.
    for (let step = 0; step < steps; step++) {
      for (const { search, wiring, roundTrips } of results) {
        await search.step();
        roundTrips.push(...(traffic === ipCase ? await wiring.ping(200) : []));
      }
    }
    report(traffic, ours.frame.length, results);
  } finally {
    for (const { wiring, exchange } of contenders) {
      wiring.close();
      await exchange?.stop();
    }
    await network.close();
  }
}

const skipped = whyNoNamespaces();
if (skipped) {
  console.log(`Skipped: ${skipped}`);
} else {
  if (missingForBmv2().length > 0) {
    console.log(`BMv2 is left out, for PATH has no ${missingForBmv2().join(', ')}`);
  }
  for (const traffic of cases.filter(({ name }) => chosen?.includes(name.toLowerCase()) ?? true)) {
    await measure(traffic);
  }
}
