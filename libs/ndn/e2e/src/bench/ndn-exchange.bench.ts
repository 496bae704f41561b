// Interest/Data exchanges over UDP faces: across two edges of FIXP, and through two NFDs in a row.
// The generator shares the cores. FIXP_BENCH_SECONDS is the length of a trial.
import { chartRates, cpuMicros, rounded } from '@fixp/bench-kit';
import { hasProgram, TestNetwork, whyNoNamespaces } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { type Contender, startFixp, startNfds } from './ndn-exchange/contenders.js';

const seconds = Number(process.env.FIXP_BENCH_SECONDS ?? 3);
/** Each forwarder is measured with its best window. */
const windows = [1, 16, 64, 256];
const contentSizes = [100, 1024];

async function measure(contender: Contender, window: number, bytes: number): Promise<number> {
  const processes = Object.entries({ ...contender.processes, generator: process.pid });
  const before = processes.map(([, pid]) => cpuMicros(pid));
  const { exchanges, lost, ...trial } = await contender.generator.run(window, bytes, seconds);
  const costs = processes.map(([, pid], index) => (cpuMicros(pid) - before[index]) / exchanges);
  const shares = processes.map(([name], index) => `${name} ${costs[index].toFixed(1)}`);
  const total = costs.reduce((sum, cost) => sum + cost);
  const rate = exchanges / trial.seconds;
  console.log(
    `  ${contender.name.padEnd(9)} window ${String(window).padStart(3)}: ` +
      `${rounded(rate).padStart(7)}/s, ${lost} lost, ` +
      `${total.toFixed(1)} µs of CPU each (${shares.join(', ')})`,
  );
  return rate;
}

const hasNfd = ['nfd', 'nfdc', 'ndnsec'].every(hasProgram);
const whyNoNfd = hasNfd ? whyNoNamespaces() : 'nfd, nfdc and ndnsec are not on PATH';
// NFD listens on every address, so it gets a network of its own, which FIXP shares.
const network = whyNoNfd ? undefined : await TestNetwork.open();
const contenders: Contender[] = [];
try {
  contenders.push(await startFixp());
  if (network) {
    contenders.push(await startNfds(network.exchange));
  } else {
    console.log(`NFD is left out: ${whyNoNfd}`);
  }
  for (const { name, generator } of contenders) {
    await waitFor(
      `${name} to forward`,
      async () => (await generator.run(64, 100, 1)).exchanges > 0,
    );
    await generator.run(64, 1024, seconds);
  }
  for (const bytes of contentSizes) {
    console.log(`Data with ${bytes} bytes of content`);
    const best = contenders.map(() => 0);
    for (const window of windows) {
      for (const [index, contender] of contenders.entries()) {
        best[index] = Math.max(best[index], await measure(contender, window, bytes));
      }
    }
    const rates = contenders.map(({ name }, index) => [name, Math.round(best[index])]);
    chartRates('exchanges', `${bytes} bytes`, Object.fromEntries(rates));
    if (network) {
      console.log(`  FIXP makes ${(best[0] / best[1]).toFixed(1)} times as many as two NFDs`);
    }
  }
} finally {
  for (const contender of contenders) {
    await contender.generator.close();
    await contender.stop();
  }
  await network?.close();
}
