import { type Command, InvalidArgumentError, Option } from 'commander';
import { listing, type ListingOptions, printList, wholeNumber } from '@fixp/cli-kit';
import { formatBitRate, tryParseBitRate } from '@fixp/notation';
import { portStates, withPortWords } from './exchange/states.js';
import { write, writing, type WriteOptions } from './exchange/writes.js';

interface SetOptions extends WriteOptions {
  state?: string;
  mac?: string;
  secondMac?: string;
  speed?: bigint;
  rateLimit?: Record<string, bigint>;
  description?: string;
  mtu?: number;
  enable?: string[];
  disable?: string[];
}

export function command(program: Command): void {
  const port = program.command('port').description("list and change members' ports");
  listing(port.command('list'))
    .description('list the ports')
    .option('--member <name>', "only this member's")
    .action(list);
  writing(port.command('set'))
    .description('change a port')
    .argument('<port>', 'switch/number')
    .addOption(new Option('--state <state>', 'its settings are kept in each').choices(portStates))
    .option('--mac <mac>', 'the source MAC that it may send')
    .option('--second-mac <mac>', 'another, while its router is replaced, or "none"')
    .option('--speed <rate>', 'as in 10G, or "none"', bitRate)
    .option('--rate-limit <limits...>', 'as in 100M for the port, ndn=10M, or ndn=none', rateLimit)
    .option('--description <text>', 'free text')
    .option('--mtu <bytes>', 'from 576 to 9216', wholeNumber)
    .option('--enable <architectures...>', 'turn these on, with the settings that they had')
    .option('--disable <architectures...>', 'turn these off, and keep their settings')
    .action(set);
}

function bitRate(text: string): bigint {
  const rate = tryParseBitRate(text);
  if (!rate && text !== 'none') {
    throw new InvalidArgumentError('Write bits a second, as in 100M or 2.5G, or "none".');
  }
  return BigInt(rate ?? 0);
}

function rateLimit(text: string, earlier?: Record<string, bigint>): Record<string, bigint> {
  const split = text.indexOf('=');
  return {
    ...earlier,
    [split < 0 ? 'total' : text.slice(0, split)]: bitRate(text.slice(split + 1)),
  };
}

function list(options: ListingOptions & { member?: string }): Promise<void> {
  return printList(options, 'MemberService', {
    fetch: (members, pageToken) =>
      members.listPorts({ member: options.member, pageToken, pageSize: 1000 }),
    items: (page) => page.ports.map(withPortWords),
    columns: {
      PORT: ({ name }) => name,
      MEMBER: ({ member }) => member,
      STATE: ({ state }) => state,
      LINK: ({ link }) => link,
      ATTACHMENT: ({ attachment: { vxlan, interface: name } = {} }) =>
        vxlan ? `vxlan ${vxlan.vni}: ${vxlan.listen} to ${vxlan.remote}` : name,
      MAC: ({ mac, secondMac }) => `${mac} ${secondMac}`.trim(),
      MTU: ({ mtu }) => mtu,
      ARCHITECTURES: ({ architectures }) => Object.keys(architectures).join(' '),
      LIMITS: ({ rateLimits }) =>
        Object.entries(rateLimits)
          .map(([key, rate]) => `${key}=${formatBitRate(Number(rate))}`)
          .join(' '),
      DESCRIPTION: ({ description }) => description,
    },
    empty: 'There are no ports.',
  });
}

function set(name: string, options: SetOptions): Promise<void> {
  const { state, mac, secondMac, speed, description, mtu, enable = [], disable } = options;
  return write(options, async ({ members }) => {
    const { port } = await members.getPort({ name });
    const added = enable.filter((plane) => !port?.architectures[plane]);
    return members.updatePort({
      name,
      state: portStates.indexOf(state ?? '') + 1,
      mac,
      secondMac: secondMac === 'none' ? '' : secondMac,
      speed,
      setRateLimits: options.rateLimit,
      description,
      mtu,
      setArchitectures: Object.fromEntries(
        added.map((plane) => [plane, port?.disabledArchitectures[plane] ?? {}]),
      ),
      removeArchitectures: disable,
      keepSettings: true,
      expectedRevision: options.ifRevision ?? port?.revision,
      waitSeconds: options.wait,
    });
  });
}
