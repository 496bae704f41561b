import { type Axis, scaleOf } from './axis.js';
import type { Chart } from './document.js';
import {
  xOf,
  defaultWidth,
  footerHeight,
  type Heading,
  headingOf,
  horizontalAxis,
  margin,
} from './frame.js';
import { element, text, widestOf } from './svg.js';
import { seriesClass } from './theme.js';

export interface BarSeries {
  name: string;
  /** One for each category, none below 0. A missing one has no bar. */
  values: (number | undefined)[];
}

export interface BarChart extends Heading {
  categories: string[];
  value: Axis;
  series: BarSeries[];
}

const barHeight = 16;
const groupGap = 12;

/** Horizontal bars, grouped by category, each with its value. The height follows from the data. */
export function barChart(chart: BarChart): Chart {
  const { title, categories, series, width = defaultWidth } = chart;
  const all = series.flatMap(({ values }) => values.filter((value) => value !== undefined));
  const scale = scaleOf(chart.value, all);
  const heading = headingOf(chart, series.length > 1 ? series : []);
  const groupHeight = series.length * barHeight + groupGap;
  const area = {
    left: margin + 8 + widestOf(categories),
    right: width - margin - 6 - widestOf(all.map(scale.format)),
    top: heading.height,
    bottom: heading.height + categories.length * groupHeight,
  };
  const groups = categories.flatMap((category, row) => {
    const top = area.top + row * groupHeight;
    const bars = series.flatMap(({ values: { [row]: value } }, index) => {
      if (value === undefined || !Number.isFinite(value)) {
        return [];
      }
      const y = top + groupGap / 2 + index * barHeight;
      const end = value > 0 ? xOf(area, scale, value) : area.left;
      const box = { x: area.left, y: y + 1, width: end - area.left, height: barHeight - 2 };
      return [
        element('rect', { ...box, rx: 2, class: seriesClass(index), fill: 'currentColor' }),
        text(scale.format(value), { x: end + 6, y: y + barHeight - 4 }),
      ];
    });
    const label = { x: area.left - 8, y: top + groupHeight / 2 + 4, 'text-anchor': 'end' };
    return [text(category, label), ...bars];
  });
  const markup = heading.markup + horizontalAxis(area, scale, chart.value.label) + groups.join('');
  return { title, width, height: area.bottom + footerHeight, markup };
}
