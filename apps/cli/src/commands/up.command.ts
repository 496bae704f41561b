import { InvalidArgumentError, type Command } from 'commander';

const parseCount = numberLike(/^[1-9]$/, 'Give a number from 1 to 9.');
const parseNodes = numberLike(/^[135]$/, 'Give 1, 3 or 5.');

export function command(program: Command): void {
  program
    .command('up')
    .description('run an exchange on this machine until Ctrl-C')
    .argument('[file]', 'the exchange file; without it, resume what the data folder holds')
    .option('--data <dir>', 'where state and logs are kept (default: $FIXP_DATA, or .fixp)')
    .option('--planes <names>', 'also start these planes, used or not: all, or a list like ip,xia')
    .option('--replicas <count>', 'run this many of each control service', parseCount, 1)
    .option('--nats-nodes <count>', 'run NATS as a cluster of 3 or 5', parseNodes, 1)
    .option(
      '--tls',
      'use TLS for the API, the switch, NATS and PostgreSQL, and a token for metrics',
    )
    .action(async (file, flags) => (await import('./up/run.js')).runUp(file, flags));
}

function numberLike(pattern: RegExp, advice: string): (text: string) => number {
  return (text) => {
    if (!pattern.test(text)) {
      throw new InvalidArgumentError(advice);
    }
    return Number(text);
  };
}
