import type { Command } from 'commander';
import { listing, withClient } from '@fixp/cli-kit';
import { printPlan } from './exchange/print-plan.js';
import { readExchangeFile } from './exchange/read-file.js';
import { overwriteHelp, type WriteOptions } from './exchange/writes.js';

export function command(program: Command): void {
  listing(program.command('plan'))
    .description('show what applying an exchange file would change')
    .argument('<file>', 'the exchange file, or - for standard input')
    .option('--overwrite', overwriteHelp)
    .action(plan);
}

async function plan(path: string, options: WriteOptions): Promise<void> {
  const request = { ...(await readExchangeFile(path)), overwriteOwnChanges: options.overwrite };
  printPlan(await withClient(options, (client) => client.exchange.plan(request)), options);
}
