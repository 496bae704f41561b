import { writeFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { printJson, printLines, printTable, withProgress } from '@fixp/cli-kit';
import type { FibReport } from '@fixp/ndn/cofib';
import { type NameListOptions, namesArgument, readPrefixes, strictOption } from './name-list.js';

interface FibOptions extends NameListOptions {
  json?: boolean;
  placement?: string;
}

export function addFib(ndn: Command): void {
  ndn
    .command('fib')
    .description('measure, offline, how a list of prefixes fits the CoFIB')
    .addArgument(namesArgument())
    .option('--json', 'print JSON')
    .option('--placement <file>', 'write the searched placement as P4, for p4/ndn/placement.p4')
    .addOption(strictOption())
    .action(run);
}

async function run(path: string, options: FibOptions): Promise<void> {
  const { placementOf, placementSource, reportOn } = await import('@fixp/ndn/cofib');
  const prefixes = await readPrefixes(path, options);
  const report = await withProgress('Measuring', async (progress) =>
    reportOn(prefixes, (done) => progress.update(done, prefixes.length)),
  );
  if (options.placement) {
    await writeFile(options.placement, placementSource(placementOf(report.ingress.searched)));
  }
  return options.json ? printJson(report) : printReport(report);
}

function printReport(report: FibReport): void {
  const { prefixes, onSwitch, canonical, passes, ingress } = report;
  const percent = (share = 0): string => `${(share * 100).toFixed(2)}%`.padStart(7);
  const part = (count: number): string =>
    `${count.toLocaleString('en-US').padStart(10)}  ${percent(count / prefixes)}`;
  printLines(
    `Prefixes                  ${part(prefixes)}`,
    `On the switch             ${part(onSwitch)}`,
    `In the CFIB               ${part(prefixes - onSwitch)}`,
    `Canonical by Algorithm 2  ${part(canonical)}`,
    `Bytes a prefix            ${report.bytesPerPrefix.toFixed(2).padStart(10)}`,
    '',
  );

  const maxPasses = Math.max(...Object.values(passes).map((shares) => shares.length));
  const rowOf = (label: string, cell: (shares: number[]) => string): Record<string, string> => ({
    label,
    linear: cell(passes.linear),
    thesis: cell(passes.thesis),
    searched: cell(passes.searched),
  });
  const rows = Array.from({ length: maxPasses }, (_, index) =>
    rowOf(`Matched in ${index + 1}`, (shares) => percent(shares[index])),
  );
  printTable([...rows, rowOf('Mean', (shares) => meanPasses(shares).toFixed(2).padStart(7))], {
    PASSES: ({ label }) => label,
    LINEAR: ({ linear }) => linear,
    'ALGORITHM 6': ({ thesis }) => thesis,
    SEARCHED: ({ searched }) => searched,
  });
  printLines('');

  const stages = new Map(ingress.searched.map((length) => [`T${length}`, 'first'])).set(
    'HCT',
    'both',
  );
  printTable(
    report.tables.filter(({ entries }) => entries > 0),
    {
      TABLE: ({ table }) => table,
      ENTRIES: ({ entries }) => entries,
      BYTES: ({ bytes }) => bytes,
      'SEARCHED STAGE': ({ table }) => stages.get(table) ?? (/^T\d/.test(table) ? 'second' : '-'),
    },
  );
}

/** Over the prefixes on the switch. */
function meanPasses(shares: number[]): number {
  const onSwitch = shares.reduce((sum, share) => sum + share, 0);
  return onSwitch && shares.reduce((sum, share, index) => sum + share * (index + 1), 0) / onSwitch;
}
