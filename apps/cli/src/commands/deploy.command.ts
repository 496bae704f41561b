import type { Command } from 'commander';

export function command(program: Command): void {
  const deploy = program
    .command('deploy')
    .description('prepare credentials for Kubernetes, Compose or servers of your own');
  const load = (): Promise<typeof import('./deploy/run.js')> => import('./deploy/run.js');

  deploy
    .command('secrets')
    .description('print each secret as NAME=value: a new one, unless it is in the environment')
    .option('--tls', "add the switches' certificates to a set that has none")
    .option('--metrics-token', 'add the token for metrics to a set that has none')
    .option('--storage-secrets', 'add the secrets with which planes encrypt what they store')
    .addHelpText(
      'after',
      '\nA new set has them all. A set is new unless ATTACH_SECRET and NATS_PASSWORD_FABRIC are given.',
    )
    .action(async (flags) => (await load()).printSecrets(flags));

  deploy
    .command('nats-users')
    .description("print NATS configuration with each service's user and subjects")
    .option('--output <file>', 'write it to this file instead')
    .addHelpText('after', '\nPasswords are read from NATS_PASSWORD_<SERVICE>.')
    .action(async ({ output }: { output?: string }) => (await load()).writeNatsUsers(output));

  deploy
    .command('database')
    .description("create or update each service's role and schema at DATABASE_URL")
    .addHelpText(
      'after',
      '\nPasswords are read from DATABASE_PASSWORD_<SERVICE>. It waits a minute for the server.\n' +
        "To change the administrator's own, give the old one in PREVIOUS_POSTGRES_PASSWORD.",
    )
    .action(async () => (await load()).prepareDatabase());
}
