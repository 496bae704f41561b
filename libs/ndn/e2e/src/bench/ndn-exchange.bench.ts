// Interest/Data exchanges over UDP faces: across two edges of FIXP, and through two NFDs in a row.
// The generator shares the cores. FIXP_BENCH_ROUNDS is how often each trial is repeated.
import { chartRates, cpuMicros, inTurns, mediansOf, printBeside } from '@fixp/bench-kit';
import { hasProgram, TestNetwork, whyNoNamespaces } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { type Contender, startFixp, startNfds } from './ndn-exchange/contenders.js';

const trialSeconds = 1;
const warmUpSeconds = 3;
const rounds = 11;
const windows = [256, 1];
const contentSizes = [1024, 100];

/** What a contender's trials add up to. */
class Totals {
  private exchanges = 0;
  private lost = 0;
  private readonly micros = new Map<string, number>();

  constructor(private readonly contender: Contender) {}

  get name(): string {
    return this.contender.name;
  }

  /** Runs one more trial, and gives its exchanges a second. */
  async measure(window: number, bytes: number): Promise<number> {
    const { generator, processes } = this.contender;
    const pids = Object.entries({ ...processes, generator: process.pid });
    const before = pids.map(([, pid]) => cpuMicros(pid));
    const { exchanges, lost, seconds } = await generator.run(window, bytes, trialSeconds);
    pids.forEach(([name, pid], index) =>
      this.micros.set(name, (this.micros.get(name) ?? 0) + cpuMicros(pid) - before[index]),
    );
    this.exchanges += exchanges;
    this.lost += lost;
    return exchanges / seconds;
  }

  print(): void {
    const costs = [...this.micros].map(
      ([name, micros]) => `${name} ${(micros / this.exchanges).toFixed(1)}`,
    );
    console.log(`  ${this.name}: ${this.lost} lost; µs of CPU for each: ${costs.join(', ')}`);
  }
}

async function compare(contenders: Contender[], window: number, bytes: number): Promise<void> {
  const totals = contenders.map((contender) => new Totals(contender));
  const series = await inTurns(totals, rounds, (total) => total.measure(window, bytes));
  printBeside(`Exchanges a second, with ${bytes} bytes of content and ${window} in flight`, series);
  totals.forEach((total) => total.print());
  if (window > 1) {
    chartRates('exchanges', `${bytes} bytes`, mediansOf(series));
  }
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
    await generator.run(64, 1024, warmUpSeconds);
  }
  for (const window of windows) {
    for (const bytes of contentSizes) {
      await compare(contenders, window, bytes);
    }
  }
} finally {
  for (const contender of contenders) {
    await contender.generator.close();
    await contender.stop();
  }
  await network?.close();
}
