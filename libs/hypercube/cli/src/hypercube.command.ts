import { type Command, InvalidArgumentError, Option } from 'commander';
import { listing, wholeNumber } from '@fixp/cli-kit';

const load = (): Promise<typeof import('./commands/actions.js')> => import('./commands/actions.js');

function link(text: string): [number, number] {
  const [, first, second] = /^(\d+)-(\d+)$/.exec(text) ?? [];
  if (first === undefined) {
    throw new InvalidArgumentError('Write the numbers of its two nodes, as in 0-1.');
  }
  return [Number(first), Number(second)];
}

/** A parser for a flag that may be given many times. */
function each<Value>(parse: (text: string) => Value): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

/** Adds the flags that describe a cube without an exchange. */
function offline(command: Command, maxDimensions: number): Command {
  return command
    .requiredOption('--dimensions <n>', `from 1 to ${maxDimensions}`, wholeNumber)
    .option('--fail-link <a-b>', 'a link that is down; may be repeated', each(link))
    .option('--fail-node <a>', 'a node that is down or missing; may be repeated', each(wholeNumber))
    .option('--json', 'print JSON');
}

export function command(program: Command): void {
  const hypercube = program
    .command('hypercube')
    .description('hypercube data centres: tables, analysis and machines');
  offline(hypercube.command('tables'), 16)
    .description("compute each node's REUNI table, offline")
    .option('--node <a>', "only this node's", wholeNumber)
    .addOption(new Option('--ovs', 'print flows for ovs-ofctl add-flows').conflicts('json'))
    .action(async (options) => (await load()).tables(options));
  offline(hypercube.command('analyze'), 12)
    .description('table sizes, link load and stretch under all-to-all traffic, offline')
    .option('--plot [file]', 'also draw them, as SVG; hypercube.svg unless given')
    .action(async (options) => (await load()).analyzeCube(options));
  listing(hypercube.command('list'))
    .description("list the exchange's cubes and what has failed in them")
    .action(async (options) => (await load()).list(options));
  listing(hypercube.command('rules'))
    .description('show the table that a live node has now')
    .argument('<cube>', "the cube's name")
    .argument('<node>', "the node's number", wholeNumber)
    .action(async (cube, node, options) => (await load()).rules(cube, node, options));

  const machine = hypercube.command('machine').description('list, add, move and remove machines');
  listing(machine.command('list'))
    .description('list the machines of the exchange file and the added ones')
    .option('--cube <name>', "only this cube's")
    .option('--member <name>', "only this member's")
    .action(async (options) => (await load()).listMachines(options));
  listing(machine.command('add'))
    .description('add a machine behind a port, and print its MAC')
    .argument('<name>', 'what to call it')
    .argument('<port>', 'as switch/number')
    .option('--ip <address>', 'an IPv4 or IPv6 address; may be repeated', each(String))
    .option('--mac <mac>', "the node's lowest free one unless given")
    .action(async (name, port, options) => (await load()).addMachine(name, port, options));
  listing(machine.command('move'))
    .description('move an added machine to another port, and print its new MAC')
    .argument('<name>', 'the machine')
    .argument('<port>', 'as switch/number')
    .option('--mac <mac>', 'the old one with the new node, if that is free, unless given')
    .action(async (name, port, options) => (await load()).moveMachine(name, port, options));
  listing(machine.command('remove'))
    .description('remove an added machine')
    .argument('<name>', 'the machine')
    .action(async (name, options) => (await load()).removeMachine(name, options));
}
