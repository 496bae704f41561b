import type { Command } from 'commander';
import { listing, wholeNumber } from '@fixp/cli-kit';

const examples = `
Examples:
  fixp trace --from north /br/south/video
  fixp trace --from north --architecture etarch lobby
  fixp trace --port edge-a/1 --frame "ffffffffffff 020000000001 0800 4500"`;

export function command(program: Command): void {
  listing(program.command('trace'))
    .description('show the switches and tables that a frame would meet, and where it would end')
    .argument('[destination...]', 'a name, DAG, XID, workspace or address')
    .option('--from <member>', "who sends to it; a member's token needs none")
    .option('-a, --architecture <name>', 'how to read it, if that is not plain')
    .option('--port <switch/number>', 'or trace a frame that comes in here')
    .option('--frame <hex>', 'that frame; spaces, colons and dashes are skipped')
    .option('--burst <frames>', 'trace the last of so many at once, to meet meters', wholeNumber)
    .option('-v, --verbose', "show each lookup's key and parameters")
    .addHelpText('after', examples)
    .action(async (words, options) => (await import('./trace/trace.js')).trace(words, options));
}
