import { type Analysis, compactTable, Cube } from '@fixp/hypercube/reuni';
import { barChart, type Chart, lineChart, renderCharts } from '@fixp/plot';
import { groupBy } from '@fixp/util';

const width = 520;

/** The paper's figures 4a, 5 and 6, and what failures do to tables and paths. */
export function plotOf(cube: Cube, analysis: Analysis): string {
  const charts = [growth(cube), linkLoad(analysis), tableSizes(analysis), pathLengths(analysis)];
  return renderCharts(charts, { columns: 2 });
}

function growth({ dimensions }: Cube): Chart {
  const ticks = Array.from({ length: Math.max(3, dimensions) }, (_, index) => index + 1);
  return lineChart({
    title: 'Entries a node in a whole cube',
    width,
    x: { label: 'dimensions', ticks },
    y: { label: 'entries', log: true },
    series: [
      { name: 'REUNI', points: ticks.map((n) => [n, compactTable(new Cube(n), 0).length]) },
      { name: 'one for each destination', points: ticks.map((n) => [n, 2 ** n - 1]) },
    ],
  });
}

function linkLoad({ reuni, xor }: Analysis): Chart {
  const cumulative = (flows: number[]): [number, number][] => {
    let below = 0;
    const steps = histogramOf(flows).map(([load, links]): [number, number] => {
      below += links;
      return [load, below / flows.length];
    });
    return [[0, 0], ...steps, [(steps.at(-1)?.[0] ?? 0) * 1.1, 1]];
  };
  return lineChart({
    title: 'Link load under all-to-all traffic',
    width,
    x: { label: 'delivered flows on a link' },
    y: { label: 'links with no more', format: (share) => `${Math.round(share * 100)}%` },
    series: [
      { name: 'REUNI', points: cumulative(reuni.linkFlows), steps: true },
      { name: 'plain XOR', points: cumulative(xor.linkFlows), steps: true, dashed: true },
    ],
  });
}

function tableSizes({ entries }: Analysis): Chart {
  const histogram = histogramOf(entries);
  return barChart({
    title: 'Table sizes in this cube',
    width,
    categories: histogram.map(([size]) => `${size} ${size === 1 ? 'entry' : 'entries'}`),
    value: { label: 'nodes' },
    series: [{ name: 'REUNI', values: histogram.map(([, nodes]) => nodes) }],
  });
}

function pathLengths({ reuni, xor }: Analysis): Chart {
  const lengths = [...reuni.hops.keys()].slice(1);
  return barChart({
    title: 'Path lengths',
    width,
    categories: [...lengths.map((hops) => `${hops} ${hops === 1 ? 'hop' : 'hops'}`), 'lost'],
    value: { label: 'flows' },
    series: Object.entries({ REUNI: reuni, 'plain XOR': xor }).map(([name, { hops, lost }]) => ({
      name,
      values: [...lengths.map((length) => hops[length] ?? 0), lost],
    })),
  });
}

/** Each value, from the lowest, and how often it occurs. */
function histogramOf(values: number[]): [number, number][] {
  return [...groupBy(values, (value) => value)]
    .map(([value, all]): [number, number] => [value, all.length])
    .sort(([first], [second]) => first - second);
}
