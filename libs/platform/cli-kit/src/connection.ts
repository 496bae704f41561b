import type { Command } from 'commander';
import type { v1 } from '@fixp/api';
import type { ConnectionOptions, FixpClient, ServiceClient } from '@fixp/client';

export type { ConnectionOptions };

/** A service of the public API, such as `XiaService`. */
export type ServiceName<Key = keyof typeof v1> = Key extends `${infer Name}Service` ? Name : never;
export type Service<Name extends ServiceName> = ServiceClient<(typeof v1)[`${Name}Service`]>;

/** The options of a command that `connected` and `listing` have set up. */
export interface ListingOptions extends ConnectionOptions {
  json?: boolean;
}

/** Adds the flags that find an exchange. */
export function connected(command: Command): Command {
  return command
    .optionsGroup('Connection:')
    .option('--data <dir>', 'the data folder of "fixp up" (FIXP_DATA, or else .fixp)')
    .option(
      '--server <host:port>',
      'an exchange elsewhere; https://host:port for TLS (FIXP_SERVER)',
    )
    .option('--token <token>', 'the token to call with (FIXP_TOKEN)')
    .option('--ca <file>', 'use TLS, and trust this certificate authority (FIXP_CA)')
    .option('--cert <file>', 'the client certificate for mutual TLS (FIXP_CERT)')
    .option('--key <file>', 'its private key (FIXP_KEY)')
    .optionsGroup('Options:');
}

/** Adds the connection flags and `--json`. */
export function listing(command: Command): Command {
  return connected(command.option('--json', 'print JSON'));
}

export async function withClient<Result>(
  options: ConnectionOptions,
  work: (client: FixpClient) => Promise<Result>,
): Promise<Result> {
  const { findConnection, FixpClient } = await import('@fixp/client');
  const client = new FixpClient(findConnection(options));
  try {
    return await work(client);
  } finally {
    client.close();
  }
}

/** The service goes by name, so that the API is loaded only by a command that calls it. */
export async function withService<Name extends ServiceName, Result>(
  options: ConnectionOptions,
  name: Name,
  work: (service: Service<Name>) => Promise<Result>,
): Promise<Result> {
  const { v1 } = await import('@fixp/api');
  return withClient(options, (client) => work(client.service(v1[`${name}Service` as const])));
}
