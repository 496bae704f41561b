export type { Axis } from './axis.js';
export { barChart, type BarChart, type BarSeries } from './bar-chart.js';
export { type Chart, renderCharts } from './document.js';
export { lineChart, type LineChart, type LineSeries } from './line-chart.js';
