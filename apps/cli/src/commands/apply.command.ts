import type { Command } from 'commander';
import { readExchangeFile } from './exchange/read-file.js';
import { overwriteHelp, write, writing, type WriteOptions } from './exchange/writes.js';

export function command(program: Command): void {
  writing(program.command('apply'))
    .description('make the exchange match a file, and wait until the switches have it')
    .argument('<file>', 'the exchange file, or - for standard input')
    .option('--overwrite', overwriteHelp)
    .action(async (path: string, options: WriteOptions) => {
      const file = await readExchangeFile(path);
      await write(options, (client) =>
        client.exchange.apply({
          ...file,
          overwriteOwnChanges: options.overwrite,
          expectedRevision: options.ifRevision,
          waitSeconds: options.wait,
        }),
      );
    });
}
