export { barChart } from './bar-chart.js';
export { type Chart, renderCharts } from './document.js';
export { lineChart, type LineSeries } from './line-chart.js';
