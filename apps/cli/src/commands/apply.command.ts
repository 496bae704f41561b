import type { Command } from 'commander';
import { withClient } from '@fixp/cli-kit';
import { confirmRemovals, requireConfirmed } from './exchange/confirm-removals.js';
import { warnOfNarrowLinks } from './exchange/narrow-links.js';
import { readExchangeFile } from './exchange/read-file.js';
import { overwriteHelp, write, writing, type WriteOptions } from './exchange/writes.js';

export function command(program: Command): void {
  writing(program.command('apply'))
    .description('make the exchange match a file, and wait until the switches have it')
    .argument('<file>', 'the exchange file, or - for standard input')
    .option('--overwrite', overwriteHelp)
    .option('-y, --yes', 'on a terminal, do not ask before removing members')
    .action(async (path: string, options: WriteOptions & { yes?: boolean }) => {
      const request = { ...(await readExchangeFile(path)), overwriteOwnChanges: options.overwrite };
      let confirmed: string[] = [];
      if (process.stdin.isTTY && process.stderr.isTTY && !options.yes) {
        const plan = await withClient(options, (client) => client.exchange.plan(request));
        confirmed = await confirmRemovals(plan);
      }
      await write(options, async ({ exchange }) => {
        let expectedRevision = options.ifRevision;
        if (confirmed.length > 0) {
          // The answer covers members' edits while the question was open, but not a new member.
          const plan = await exchange.plan(request);
          requireConfirmed(plan, confirmed);
          expectedRevision ??= plan.revision;
        }
        return exchange.apply({ ...request, expectedRevision, waitSeconds: options.wait });
      });
      if (options.wait !== 0) {
        await warnOfNarrowLinks(options);
      }
    });
}
