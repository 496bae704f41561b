import { element, escape } from './svg.js';
import { styleSheet } from './theme.js';

/** A drawn chart, for `renderCharts`. */
export interface Chart {
  title: string;
  width: number;
  height: number;
  markup: string;
}

/** One SVG document with the charts in rows, which follows the viewer's light or dark scheme. */
export function renderCharts(charts: Chart[], { columns = 1 }: { columns?: number } = {}): string {
  const cellWidth = Math.max(0, ...charts.map((chart) => chart.width));
  const width = cellWidth * Math.min(columns, charts.length);
  const placed: string[] = [];
  let height = 0;
  for (let first = 0; first < charts.length; first += columns) {
    const row = charts.slice(first, first + columns);
    row.forEach(({ markup }, column) =>
      placed.push(
        element('g', { transform: `translate(${column * cellWidth} ${height})` }, markup),
      ),
    );
    height += Math.max(...row.map((chart) => chart.height));
  }
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    class: 'fixp-plot',
    role: 'img',
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    'font-family': 'system-ui, Helvetica, Arial, sans-serif',
    'font-size': 12,
  };
  return `${element(
    'svg',
    attributes,
    element('title', {}, escape(charts.map(({ title }) => title).join('; '))),
    element('style', {}, styleSheet),
    element('rect', { class: 'paper', fill: 'white', width, height, rx: 6 }),
    ...placed,
  )}\n`;
}
