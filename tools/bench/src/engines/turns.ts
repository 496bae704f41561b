import { median } from '@fixp/bench-kit';

export const seconds = Number(process.env.FIXP_BENCH_SECONDS ?? 2);
const rounds = Number(process.env.FIXP_BENCH_ROUNDS ?? 5);

type Results = [name: string, value: number][];

/** Each one's median. They take turns, so that a noisy spell hurts them all alike. */
export async function inTurns<Contender extends { name: string }>(
  contenders: Contender[],
  measure: (contender: Contender) => Promise<number>,
): Promise<Results> {
  const values = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries())
      values[index].push(await measure(contender));
  }
  return contenders.map(({ name }, index) => [name, median(values[index])]);
}

/** The last result is the bridge's. */
export function printBeside(title: string, results: Results): void {
  const bridge = results.at(-1)?.[1] ?? NaN;
  console.log(title);
  for (const [name, value] of results) {
    const figure = Number(value.toPrecision(3));
    console.log(
      `  ${name.padEnd(24)} ${`${figure}`.padStart(8)}  ${(value / bridge).toFixed(2)} of the bridge's`,
    );
  }
}
