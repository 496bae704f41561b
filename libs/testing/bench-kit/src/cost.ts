import type { TestExchange } from '@fixp/exchange-harness';
import { cpuMicros, memoryBytes } from './processes.js';

const units = ['seconds', 'CPU seconds', 'MiB'] as const;
const allowedRatio = 12;

export type Cost = Record<(typeof units)[number], number>;

/** What `work` costs the named processes together. Memory is the rise in their peak resident size. */
export async function costOf(
  exchange: TestExchange,
  processes: string[],
  work: () => Promise<unknown>,
): Promise<Cost> {
  const total = (of: (pid: number) => number): number =>
    processes.reduce((sum, name) => sum + of(exchange.process(name).pid ?? 0), 0);
  const peakBytes = (pid: number): number => memoryBytes(pid, 'VmHWM');
  const [started, micros, bytes] = [performance.now(), total(cpuMicros), total(peakBytes)];
  await work();
  return {
    seconds: (performance.now() - started) / 1000,
    'CPU seconds': (total(cpuMicros) - micros) / 1e6,
    MiB: (total(peakBytes) - bytes) / 2 ** 20,
  };
}

/** Prints the costs of a load and of ten times that, and fails the run if any grew too much. */
export function compareTenfold(what: string, largest: number, small: Cost, large: Cost): void {
  for (const unit of units) {
    const ratio = large[unit] / small[unit];
    const within = ratio <= allowedRatio;
    console.log(
      `${unit}: ${small[unit].toFixed(1)} for ${largest / 10} ${what}, ` +
        `${large[unit].toFixed(1)} for ${largest}: ${ratio.toFixed(1)} times, ` +
        `${within ? 'within' : 'OVER'} ${allowedRatio}`,
    );
    if (!within) {
      process.exitCode = 1;
    }
  }
}
