const rounds = 7;

/** The upper of the two middle values if their number is even, and NaN if there are none. */
export function median(values: number[]): number {
  return values.toSorted((first, second) => first - second)[values.length >> 1] ?? NaN;
}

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

export async function elapsedMs(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export const rounded = (count: number): string => Math.round(count).toLocaleString('en-US');
export const millions = (rate: number): string => `${(rate / 1e6).toFixed(2)} million`;
