import { median } from './median.js';

const rounds = 7;

/**
 * Runs each loop in turn for several rounds, and returns the median of its items per second of CPU
 * time, which other load on the machine disturbs less than the clock on the wall.
 */
export function medianRates(loops: readonly ((count: number) => void)[], count: number): number[] {
  const rates = loops.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    loops.forEach((loop, index) => rates[index].push(count / cpuSeconds(() => loop(count))));
  }
  return rates.map(median);
}

export function cpuSeconds(work: () => void): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

export const millions = (rate: number): string => `${(rate / 1e6).toFixed(2)} million`;
