import { once } from 'node:events';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { connected, durationSeconds, interruption, printLines, wholeNumber } from '@fixp/cli-kit';
import type { GatewayOptions } from '@fixp/gateway/core';
import { printNames } from './names.js';

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const count = positive(wholeNumber);

export function withGatewayFlags(command: Command): Command {
  return connected(
    command
      .description("serve NDN and XIA content over HTTP, and the web's over both, as a member")
      .option('--port <switch/number>', 'the port whose member it acts as')
      .option('--listen <host:port>', 'where it serves GET /ndn/NAME and GET /xia/ADDRESS')
      .option(
        '--origin <prefix=url>',
        'serve a web folder under an NDN prefix; repeatable',
        repeated,
      )
      .option('--xia-prefix <name>', "serve XIA's content under this NDN prefix")
      .option('--anchor <file>', 'accept only NDN Data that this certifies; repeatable', repeated)
      .option('--keys <dir>', 'keep its keys and certificates here; new keys unless given')
      .option('--face <uri>', "the NDN face to use; one of the port's unless given")
      .option('--interface <name>', 'the Linux interface that leads to a port without VXLAN')
      .option(
        '--tunnel <host:port>',
        "where to bind its end of VXLAN; the port's remote unless given",
      )
      .optionsGroup('Limits:')
      .option('--max-object <MiB>', 'the largest object (default and most: 204)', count)
      .option('--max-cache <MiB>', 'the cache, in temporary files (default: 1024)', count)
      .option('--max-requests <count>', 'HTTP requests at once (default: 256)', count)
      .option('--max-fetches <count>', 'objects being fetched at once (default: 64)', count)
      .option('--timeout <time>', 'for a silent source (default: 10s)', positive(durationSeconds)),
  );
}

/** The flags are not mandatory to Commander, since a subcommand does without them. */
export function requireFlags({ port, listen, ...rest }: Partial<GatewayOptions>): GatewayOptions {
  if (port === undefined || listen === undefined) {
    throw new Error("Give the gateway's port with --port, and its HTTP address with --listen");
  }
  return { port, listen, ...rest };
}

/** Gives a command the gateway's flags and subcommands. The gateway is loaded only to run it. */
export function asGateway(command: Command): Command {
  withGatewayFlags(command).action(run);
  command
    .command('names')
    .description("list an object's name in each architecture, fetching it if need be")
    .argument('[name...]', 'an NDN name or an XIA address; all cached objects unless given')
    .addOption(
      new Option('--gateway <url>', 'where the gateway listens')
        .env('FIXP_GATEWAY')
        .makeOptionMandatory(),
    )
    .option('--json', 'print JSON')
    .action(printNames);
  return command;
}

async function run(flags: Partial<GatewayOptions>): Promise<void> {
  const options = requireFlags(flags);
  const { runGateway } = await import('@fixp/gateway/core');
  await runGateway(options, (url) => {
    const stopped = once(interruption(), 'abort');
    printLines(`Ready: the gateway on ${options.port} is at ${url}`);
    return stopped;
  });
  // A fetch that was under way would otherwise hold the process until it timed out.
  process.exit(0);
}

function positive(parse: (text: string) => number): (text: string) => number {
  return (text) => {
    const value = parse(text);
    if (value < 1 || value > 1_000_000) {
      throw new InvalidArgumentError('Give a value from 1 to 1000000.');
    }
    return value;
  };
}
