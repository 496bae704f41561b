import type { Command } from 'commander';

export function command(program: Command): void {
  program
    .command('demo')
    .description('Start a demo exchange and send traffic of every architecture through it')
    .option('--once', 'exit afterwards, with 0 only if everything arrived')
    .option('--tls', 'use TLS everywhere, as "fixp up --tls" does')
    .action(async (flags) => (await import('./demo/run.js')).runDemo(flags));
}
