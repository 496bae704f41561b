import { writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  counted,
  durationSeconds,
  printJson,
  printLines,
  printTable,
  wholeNumber,
  withProgress,
} from '@fixp/cli-kit';
import type { Report, Run, Scenario } from '@fixp/ndn/ndvr-sim';
import { readTextFile } from '@fixp/util';

interface SimulateOptions extends Pick<Scenario, 'failure' | 'traffic' | 'timers' | 'seed'> {
  duration: number;
  hello: number;
  pause?: number;
  json?: boolean;
  plot?: string;
}

export function addSimulate(ndn: Command): void {
  ndn
    .command('simulate')
    .description('run NDVR in virtual time, with a single path and with multipath')
    .argument('<topology>', 'a Mini-NDN, GML or GraphML file, or - for standard input')
    .addOption(
      new Option('--failure <model>', 'how the best-connected node fails')
        .choices(['none', 'single', 'periodic'])
        .default('periodic'),
    )
    .addOption(
      new Option('--traffic <model>', 'pings at a constant or a varying rate')
        .choices(['cbr', 'vbr'])
        .default('cbr'),
    )
    .option('--duration <time>', 'how long the traffic runs', secondsUpTo(3600), 180)
    .option('--hello <time>', 'the interval between hellos', secondsUpTo(60), 1)
    .addOption(
      new Option('--timers <set>', "ndvrd's timers, or quicker ones for wired links")
        .choices(['radio', 'wired'])
        .default('radio'),
    )
    .option(
      '--pause <time>',
      'from convergence to the traffic (default: five hellos)',
      secondsUpTo(3600),
    )
    .option('--seed <number>', 'the same seed gives the same result', wholeNumber, 1)
    .option('--plot <file>', 'draw loss over time, as SVG')
    .option('--json', 'print JSON')
    .action(run);
}

function secondsUpTo(most: number): (text: string) => number {
  return (text) => {
    const seconds = durationSeconds(text);
    if (seconds < 1 || seconds > most) {
      throw new InvalidArgumentError(`Write a time from 1s to ${most}s.`);
    }
    return seconds;
  };
}

async function run(path: string, options: SimulateOptions): Promise<void> {
  const { lossChart, parseTopology, simulate, topologyLimits } = await import('@fixp/ndn/ndvr-sim');
  const { failure, traffic, timers, seed, duration: seconds, hello, pause, plot } = options;
  const source = path === '-' ? 'standard input' : path;
  const topology = parseTopology(await readTextFile(path, topologyLimits), source, (note) =>
    process.stderr.write(`${note}\n`),
  );
  const pauseMs = pause && pause * 1000;
  const scenario = { failure, traffic, seconds, helloMs: hello * 1000, timers, pauseMs, seed };
  const report = await withProgress('Simulating', async (progress) =>
    simulate(topology, scenario, (share) => progress.update(Math.round(share * 100), 100)),
  );
  (options.json ? printJson : printReport)(report);
  if (plot) {
    await writeFile(plot, lossChart(report, basename(source)));
  }
}

function printReport(report: Report): void {
  const seconds = (ms: number): string => `${(ms / 1000).toFixed(2)} s`;
  const percent = (share: number): string => `${(share * 100).toFixed(2)}%`;
  const slowest = (times: Run['reconvergedMs']): string | undefined => {
    const known = times.filter((time) => time !== null);
    if (known.length < times.length) {
      return 'not before the next change';
    }
    return known.length > 0 ? seconds(Math.max(...known)) : undefined;
  };
  const rows: Record<string, (run: Run) => string | undefined> = {
    'Converged in': ({ convergedMs }) => seconds(convergedMs),
    'Slowest reconvergence': ({ reconvergedMs }) => slowest(reconvergedMs),
    'Pings lost': ({ loss }) => percent(loss),
    'Mean round trip': ({ meanRttMs }) => `${meanRttMs.toFixed(1)} ms`,
    Hellos: ({ overhead }) => overhead.hellos.toLocaleString('en-US'),
    'DvInfo and key Interests': ({ overhead }) => overhead.interests.toLocaleString('en-US'),
    'DvInfo and key Data': ({ overhead }) => overhead.data.toLocaleString('en-US'),
    "NDVR's share of packets": ({ overhead }) => percent(overhead.share),
  };
  const { nodes, links, pings, failedNode, scenario } = report;
  printLines(
    `${counted(nodes, 'node')}, ${counted(links, 'link')}, ${counted(pings, 'ping')} in ${scenario.seconds} s.`,
    ...(failedNode
      ? [`Failure of ${failedNode}: ${scenario.failure}. Its own pings are left out.`]
      : []),
    '',
  );
  printTable(Object.entries(rows), {
    MEASURE: ([label]) => label,
    'SINGLE PATH': ([, cell]) => cell(report),
    MULTIPATH: ([, cell]) => cell(report.multipath),
  });
}
