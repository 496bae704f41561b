import type { Command } from 'commander';
import type { ConnectionOptions } from './connection.js';
import { wholeNumber } from './option-values.js';

/** The options of a command that `onPort` and `connected` have set up. */
export interface PortFlags extends ConnectionOptions {
  port?: string;
  listen?: string;
  remote?: string;
  vni?: number;
  interface?: string;
  mac?: string;
  mtu?: number;
}

/** Adds the flags of a command that can act as a member's host. */
export function onPort(command: Command): Command {
  return command
    .optionsGroup("The member's port:")
    .option('--port <switch/number>', 'take its settings from the exchange')
    .option('--listen <host:port>', "without a token: the switch's end of the VXLAN tunnel")
    .option('--remote <host:port>', "the member's end, which this command binds")
    .option('--vni <number>', "the tunnel's VNI", wholeNumber)
    .option('--interface <name>', 'or a Linux interface that leads to the port')
    .option('--mac <mac>', 'the MAC to send from')
    .option(
      '--mtu <bytes>',
      "the port's MTU, if not the exchange's figure, the interface's or 1500",
      wholeNumber,
    )
    .optionsGroup('Options:');
}
