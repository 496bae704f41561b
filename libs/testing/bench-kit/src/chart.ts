import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { barChart, renderCharts } from '@fixp/plot';

const ratesFile = '.nx/bench-rates.json';
const chartFile = 'docs/images/performance.svg';

const charts = {
  tcp: { title: 'One TCP stream between Linux hosts, through one switch', label: 'Gbit/s' },
  frames: {
    title: 'Loss-free 64-byte frames between veth pairs, on the JavaScript engine',
    label: 'Frames a second',
  },
  exchanges: {
    title: 'NDN Interest/Data exchanges over UDP, across two forwarders',
    label: 'Exchanges a second',
  },
};

/** By chart, then category, then contender. */
type Rates = Record<string, Record<string, Record<string, number>>>;

/** Notes rates that were measured side by side, and redraws the README's chart with them. */
export function chartRates(
  chart: keyof typeof charts,
  category: string,
  measured: Record<string, number>,
): void {
  if (Object.keys(measured).length < 2) {
    return;
  }
  const rates = (existsSync(ratesFile) ? JSON.parse(readFileSync(ratesFile, 'utf8')) : {}) as Rates;
  rates[chart] = { ...rates[chart], [category]: measured };
  writeFileSync(ratesFile, JSON.stringify(rates));
  const drawn = Object.entries(charts)
    .filter(([name]) => name in rates)
    .map(([name, { title, label }]) => {
      const rows = Object.values(rates[name]);
      const contenders = [...new Set(rows.flatMap(Object.keys))];
      return barChart({
        title,
        categories: Object.keys(rates[name]),
        value: { label },
        series: contenders.map((contender) => ({
          name: contender,
          values: rows.map((row) => row[contender]),
        })),
      });
    });
  mkdirSync(dirname(chartFile), { recursive: true });
  writeFileSync(chartFile, renderCharts(drawn, { columns: 1 }));
}
