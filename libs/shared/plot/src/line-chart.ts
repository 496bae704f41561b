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
  strokeOf,
  yOf,
  verticalAxis,
} from './frame.js';
import { element, rounded, widestOf } from './svg.js';
import { seriesClass } from './theme.js';

export interface LineSeries {
  name: string;
  points: [x: number, y: number][];
  dashed?: boolean;
  /** Holds each value until the next point, as a cumulative distribution does. */
  steps?: boolean;
}

export interface LineChart extends Heading {
  x: Axis;
  y: Axis;
  series: LineSeries[];
  /** In pixels. */
  height?: number;
}

const maxMarkedPoints = 24;

export function lineChart(chart: LineChart): Chart {
  const { title, series, width = defaultWidth, height = 360 } = chart;
  const all = series.flatMap(({ points }) => points);
  const [xs, ys] = [all.map(([x]) => x), all.map(([, y]) => y)];
  const [xScale, yScale] = [scaleOf(chart.x, xs), scaleOf(chart.y, ys)];
  const heading = headingOf(chart, series);
  const area = {
    left: margin + 28 + widestOf(yScale.ticks.map(yScale.format)),
    right: width - 2 * margin,
    top: heading.height,
    bottom: height - footerHeight,
  };
  const lines = series.flatMap(({ points, dashed, steps }, index) => {
    const pixels = points
      .filter(([x, y]) => xScale.shows(x) && yScale.shows(y))
      .map(([x, y]) => [rounded(xOf(area, xScale, x)), rounded(yOf(area, yScale, y))]);
    const moves = pixels.map(([x, y], position) => {
      if (position === 0) {
        return `M${x} ${y}`;
      }
      return steps ? `H${x}V${y}` : `L${x} ${y}`;
    });
    const marked = pixels.length === 1 || (!dashed && !steps && pixels.length <= maxMarkedPoints);
    const dot = { r: 3, class: seriesClass(index), fill: 'currentColor' };
    return [
      element('path', { d: moves.join(''), ...strokeOf(index, dashed), 'stroke-width': 2 }),
      ...(marked ? pixels.map(([cx, cy]) => element('circle', { cx, cy, ...dot })) : []),
    ];
  });
  const axes =
    horizontalAxis(area, xScale, chart.x.label) + verticalAxis(area, yScale, chart.y.label);
  return { title, width, height, markup: heading.markup + axes + lines.join('') };
}
