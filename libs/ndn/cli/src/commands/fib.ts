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
  const { prefixes, onSwitch, canonical, passes, portPass, ingress } = report;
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
  const rows = Array.from({ length: maxPasses }, (_, index) => ({
    label: `Matched in ${index + 1}`,
    linear: passes.linear[index],
    thesis: passes.thesis[index],
    searched: passes.searched[index],
  }));
  printTable([...rows, { label: 'One more, only to pick the port', ...portPass }], {
    PASSES: ({ label }) => label,
    LINEAR: ({ linear }) => percent(linear),
    'ALGORITHM 6': ({ thesis }) => percent(thesis),
    SEARCHED: ({ searched }) => percent(searched),
  });
  printLines('');

  const inIngress = new Set(ingress.searched.map((length) => `T${length}`));
  printTable(
    report.tables.filter(({ entries }) => entries > 0),
    {
      TABLE: ({ table }) => table,
      ENTRIES: ({ entries }) => entries,
      BYTES: ({ bytes }) => bytes,
      'SEARCHED STAGE': ({ table }) =>
        table === 'HCT'
          ? 'both'
          : /^T\d/.test(table) && !inIngress.has(table)
            ? 'egress'
            : 'ingress',
    },
  );
}
