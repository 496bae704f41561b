import { type Command, Option } from 'commander';
import { listing, wholeNumber } from '@fixp/cli-kit';

const load = (): Promise<typeof import('./glass/routes.js')> => import('./glass/routes.js');

export function command(program: Command): void {
  const glass = program.command('glass').description('the looking glass, for any architecture');
  listing(glass.command('routes'))
    .description('list the routes that were received, with the reason for each refusal')
    .argument('<architecture>', 'such as ndn or ip')
    .argument('[start]', 'only destinations that start with this')
    .option('--member <name>', "only this member's")
    .addOption(new Option('--accepted', 'only those in use').conflicts('refused'))
    .option('--refused', 'only those that were refused')
    .option('--limit <count>', 'stop after so many', wholeNumber)
    .action(async (plane, start, options) => (await load()).routes(plane, start, options));
  listing(glass.command('resolve'))
    .description('say where a destination leads')
    .argument('<architecture>', 'such as ndn or ip')
    .argument('<destination...>', 'a name, DAG, XID, workspace or address')
    .option('--from <member>', "apply this member's peering")
    .action(async (plane, words, options) => (await load()).resolve(plane, words, options));
}
