import type { Command } from 'commander';
import { wholeNumber } from '@fixp/cli-kit';
import { overwriteHelp, write, writing, type WriteOptions } from './exchange/writes.js';

export function command(program: Command): void {
  writing(program.command('rollback'))
    .description('apply an earlier revision again, as a new one')
    .argument('[revision]', 'the revision to return to (default: the one before)', wholeNumber)
    .option('--overwrite', overwriteHelp)
    .action((asked: number | undefined, options: WriteOptions) =>
      write(options, async ({ exchange }) => {
        const [latest, previous] = (await exchange.listRevisions({ pageSize: 2 })).revisions;
        if (asked === undefined && !previous) {
          throw new Error('There is no earlier revision to return to');
        }
        return exchange.rollback({
          revision: asked ?? previous.number,
          overwriteOwnChanges: options.overwrite,
          expectedRevision: options.ifRevision ?? latest?.number,
          waitSeconds: options.wait,
        });
      }),
    );
}
