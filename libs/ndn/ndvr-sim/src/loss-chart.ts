import { lineChart, type LineSeries, renderCharts } from '@fixp/plot';
import { type Report, type Run, transitionTimes } from './experiment.js';

/** Loss over time, as SVG. */
export function lossChart(report: Report, name: string): string {
  const { failedNode, scenario } = report;
  const seriesOf = (label: string, { loss, lossBySecond }: Run): LineSeries => ({
    name: `${label}: ${(loss * 100).toFixed(2)}% in all`,
    points: lossBySecond.map((share, second) => [second, share * 100]),
    steps: true,
  });
  const failures = transitionTimes(scenario).filter((_, turn) => turn % 2 === 0);
  const times = failures.length > 5 ? 'every 60 s' : `at ${failures.join(', ')} s`;
  const chart = lineChart({
    title: `Pings lost under NDVR on ${name}`,
    note: failures.length > 0 ? `${failedNode} fails ${times}` : 'No node fails',
    x: { label: 'Seconds of traffic' },
    y: { label: 'Pings lost (%)' },
    series: [seriesOf('Single path', report), seriesOf('Multipath', report.multipath)],
  });
  return renderCharts([chart]);
}
