import { median } from './rates.js';

/** What a contender scored in each round. */
interface Series {
  name: string;
  values: number[];
}

/**
 * A machine's speed can halve from one second to the next. So trials are short and many, the order
 * changes from round to round, and contenders are only compared within a round.
 */
export async function inTurns<Contender extends { name: string }>(
  contenders: Contender[],
  rounds: number,
  measure: (contender: Contender) => Promise<number>,
): Promise<Series[]> {
  const series = contenders.map(({ name }): Series => ({ name, values: [] }));
  for (let round = 0; round < Number(process.env.FIXP_BENCH_ROUNDS ?? rounds); round++) {
    const order = [...contenders.keys()];
    for (const index of round % 2 === 0 ? order : order.reverse()) {
      series[index].values.push(await measure(contenders[index]));
    }
  }
  return series;
}

export function mediansOf(series: Series[]): Record<string, number> {
  return Object.fromEntries(
    series.map(({ name, values }) => [name, Number(median(values).toPrecision(3))]),
  );
}

/** Prints each one's median, and its ratio to the last one: the median and the quartiles. */
export function printBeside(title: string, series: Series[]): void {
  const { name: other, values: others } = series[series.length - 1];
  const medians = mediansOf(series);
  console.log(title);
  for (const { name, values } of series) {
    const ratios = values.map((value, round) => value / others[round]).sort((a, b) => a - b);
    const [low, middle, high] = [0.25, 0.5, 0.75].map((part) =>
      ratios[Math.floor(part * ratios.length)].toFixed(2),
    );
    const figure = `${medians[name]}`;
    const ratio = name === other ? '' : `  ratio ${middle} (${low} to ${high})`;
    console.log(`  ${name.padEnd(24)} ${figure.padStart(8)}${ratio}`);
  }
}
