import { Option, type Command } from 'commander';
import {
  connected,
  type ConnectionOptions,
  printJson,
  wholeNumber,
  withClient,
} from '@fixp/cli-kit';

interface ExportOptions extends ConnectionOptions {
  revision?: number;
  ixf?: boolean;
  bird?: string | true;
}

export function command(program: Command): void {
  connected(program.command('export'))
    .description('print the exchange file that is in force, or what other programs need of it')
    .option('--revision <n>', "an earlier revision's file", wholeNumber)
    .addOption(new Option('--ixf', 'the listed members, in IX-F schema 1.0').conflicts('revision'))
    .addOption(
      new Option('--bird [port]', "the route server's configuration, for BIRD 2").conflicts([
        'revision',
        'ixf',
      ]),
    )
    .action((options: ExportOptions) =>
      withClient(options, async ({ exchange }) => {
        if (options.ixf) {
          printJson(JSON.parse((await exchange.getIxfExport()).json));
        } else if (options.bird !== undefined) {
          const port = options.bird === true ? '' : options.bird;
          process.stdout.write((await exchange.getBirdConfig({ port })).text);
        } else {
          process.stdout.write((await exchange.getRevision({ number: options.revision })).file);
        }
      }),
    );
}
