import { Option, type Command } from 'commander';
import {
  connected,
  type ConnectionOptions,
  printJson,
  wholeNumber,
  withClient,
} from '@fixp/cli-kit';

export function command(program: Command): void {
  connected(program.command('export'))
    .description('print the exchange file that is in force, or the IX-F member export')
    .option('--revision <n>', "an earlier revision's file", wholeNumber)
    .addOption(new Option('--ixf', 'the listed members, in IX-F schema 1.0').conflicts('revision'))
    .action((options: ConnectionOptions & { revision?: number; ixf?: boolean }) =>
      withClient(options, async ({ exchange }) => {
        if (options.ixf) {
          printJson(JSON.parse((await exchange.getIxfExport()).json));
        } else {
          process.stdout.write((await exchange.getRevision({ number: options.revision })).file);
        }
      }),
    );
}
