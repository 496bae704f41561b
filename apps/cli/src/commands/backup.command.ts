import type { Command } from 'commander';

const load = (): Promise<typeof import('./backup/run.js')> => import('./backup/run.js');
const dataHelp = 'the data folder (default: $FIXP_DATA, or .fixp), unless DATABASE_URL is set';

export function command(program: Command): void {
  program
    .command('backup')
    .description("save every service's data to a file, whether or not the exchange is running")
    .argument('<file>', 'the file to write, or - for standard output')
    .option('--data <dir>', dataHelp)
    .action(async (file, options) => (await load()).runBackup(file, options));

  program
    .command('restore')
    .description('load a backup into an exchange that is stopped')
    .argument('<file>', 'a file that "fixp backup" wrote, or - for standard input')
    .option('--data <dir>', dataHelp)
    .option('--replace', 'discard the data that is there')
    .action(async (file, options) => (await load()).runRestore(file, options));
}
