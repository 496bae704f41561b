import type { Command } from 'commander';
import { wholeNumber, withClient } from '@fixp/cli-kit';
import type { FixpClient } from '@fixp/client';
import { printPlan } from './exchange/print-plan.js';
import { overwriteHelp, write, writing, type WriteOptions } from './exchange/writes.js';

export function command(program: Command): void {
  writing(program.command('rollback'))
    .description('apply an earlier revision again, as a new one')
    .argument('[revision]', 'the revision to return to (default: the one before)', wholeNumber)
    .option('--overwrite', overwriteHelp)
    .option('--plan', 'show what would change, and change nothing')
    .action((asked: number | undefined, options: WriteOptions & { plan?: boolean }) =>
      options.plan ? plan(asked, options) : rollBack(asked, options),
    );
}

async function plan(asked: number | undefined, options: WriteOptions): Promise<void> {
  const planned = await withClient(options, async (client) => {
    const { revision: rollbackTo } = await targetOf(client, asked);
    return client.exchange.plan({ rollbackTo, overwriteOwnChanges: options.overwrite });
  });
  printPlan(planned, options);
}

function rollBack(asked: number | undefined, options: WriteOptions): Promise<void> {
  return write(options, async (client) => {
    const { revision, latest } = await targetOf(client, asked);
    return client.exchange.rollback({
      revision,
      overwriteOwnChanges: options.overwrite,
      // A revision that is named means the same whatever members have changed meanwhile.
      expectedRevision: options.ifRevision ?? (asked === undefined ? latest : undefined),
      waitSeconds: options.wait,
    });
  });
}

async function targetOf(
  { exchange }: FixpClient,
  asked: number | undefined,
): Promise<{ revision: number; latest?: number }> {
  const [latest, previous] = (await exchange.listRevisions({ pageSize: 2 })).revisions;
  if (asked === 0 || (asked === undefined && !previous)) {
    throw new Error('There is no earlier revision to return to');
  }
  return { revision: asked ?? previous.number, latest: latest?.number };
}
