import { scaleOf } from './axis.js';
import { barChart, lineChart, renderCharts } from './index.js';

test.each([
  [{}, [3, 47], [0, 10, 20, 30, 40, 50]],
  [{}, [0.27], [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]],
  [{}, [-3, 8], [-4, -2, 0, 2, 4, 6, 8]],
  [{}, [], [0, 1]],
  [{ log: true }, [0, 7, 1023], [1, 10, 100, 1000, 10000]],
  [{ log: true }, [100], [100, 1000]],
])('the axis %j marks %j with round ticks', (axis, values, ticks) => {
  expect(scaleOf({ label: '', ...axis }, values).ticks).toEqual(ticks);
});

test('bars are as long as their values', () => {
  const series = [{ name: 'rate', values: [10, undefined, 40] }];
  const chart = barChart({ title: '', categories: ['a', 'b', 'c'], value: { label: '' }, series });
  const widths = [...chart.markup.matchAll(/<rect [^>]*?width="([\d.]+)"/g)].map(([, width]) =>
    Number(width),
  );
  expect(widths).toHaveLength(2);
  expect(widths[1] / widths[0]).toBeCloseTo(4, 2);
});

test('names stay text, and values that an axis cannot show are left out', () => {
  const points = [0, NaN, 5, 50].map((y, x) => [x, y]);
  const svg = renderCharts([
    lineChart({
      title: '<script>"',
      x: { label: 'a&b' },
      y: { label: '\u001b[1m', log: true },
      series: [{ name: '</text>', points }],
    }),
  ]);
  expect(svg).not.toMatch(/<script|a&b|NaN|Infinity/);
  expect(svg).not.toContain('\u001b');
  expect(svg.match(/<circle/g)).toHaveLength(2);
});
