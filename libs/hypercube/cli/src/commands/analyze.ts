import { writeFile } from 'node:fs/promises';
import { counted, printJson, printLines, printTable } from '@fixp/cli-kit';
import { analyze, tablesOf, type Traffic } from '@fixp/hypercube/reuni';
import { messageOf } from '@fixp/util';
import { cubeOf, type CubeOptions } from './cube-options.js';
import { plotOf } from './plot.js';

interface Spread {
  min: number;
  mean: number;
  max: number;
}

export async function analyzeCube(options: CubeOptions & { plot?: string | true }): Promise<void> {
  const cube = cubeOf(options);
  const analysis = analyze(cube, tablesOf(cube));
  const plotFile = options.plot === true ? 'hypercube.svg' : options.plot;
  if (plotFile !== undefined) {
    await writeFile(plotFile, plotOf(cube, analysis)).catch((error) => {
      throw new Error(`The plot was not written to ${plotFile}: ${messageOf(error)}`);
    });
  }
  const { entries, pairs, unreachablePairs } = analysis;
  const summary = ({
    linkFlows,
    ...rest
  }: Traffic): Omit<Traffic, 'linkFlows'> & { linkFlows: Spread } => ({
    ...rest,
    linkFlows: spreadOf(linkFlows),
  });
  const report = {
    dimensions: cube.dimensions,
    nodes: entries.length,
    links: analysis.reuni.linkFlows.length,
    pairs,
    unreachablePairs,
    entries: { ...spreadOf(entries), uncompacted: Math.max(0, entries.length - 1) },
    reuni: summary(analysis.reuni),
    xor: summary(analysis.xor),
  };
  if (options.json) {
    printJson(report);
    return;
  }
  const without = unreachablePairs > 0 ? `, ${figure(unreachablePairs)} of them with no path` : '';
  printLines(
    `${counted(report.nodes, 'node')}, ${counted(report.links, 'link')}, ${counted(pairs, 'pair')}${without}`,
    `Entries a node: ${spreadText(report.entries)}, against ${figure(report.entries.uncompacted)} uncompacted`,
    '',
  );
  const rows: Record<string, (traffic: typeof report.reuni) => string> = {
    'Flows delivered': ({ delivered }) => figure(delivered),
    'Flows lost': ({ lost }) => figure(lost),
    'Flows a link': ({ linkFlows }) => spreadText(linkFlows),
    'Stretch over the shortest path left': ({ stretch }) => stretchText(stretch),
    'Stretch over a whole cube': ({ stretchOverWhole }) => stretchText(stretchOverWhole),
  };
  printTable(Object.entries(rows), {
    'ALL TO ALL': ([name]) => name,
    REUNI: ([, cell]) => cell(report.reuni),
    'PLAIN XOR': ([, cell]) => cell(report.xor),
  });
  printLines(...(plotFile ? ['', `The plot is in ${plotFile}.`] : []));
}

function spreadOf(values: number[]): Spread {
  const sorted = values.toSorted((first, second) => first - second);
  const sum = values.reduce((total, value) => total + value, 0);
  return { min: sorted.at(0) ?? 0, mean: sum / (values.length || 1), max: sorted.at(-1) ?? 0 };
}

function figure(value: number): string {
  return value.toLocaleString('en-US');
}

function spreadText({ min, mean, max }: Spread): string {
  return min === max ? figure(min) : `${figure(min)} to ${figure(max)} (mean ${figure(mean)})`;
}

function stretchText({ mean, max }: Omit<Spread, 'min'>): string {
  return spreadText({ min: 1, mean, max });
}
