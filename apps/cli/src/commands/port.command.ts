import type { Command } from 'commander';
import { listing, type ListingOptions, printList, wholeNumber } from '@fixp/cli-kit';
import { write, writing, type WriteOptions } from './exchange/writes.js';

interface SetOptions extends WriteOptions {
  mac?: string;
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
    .option('--mac <mac>', 'the source MAC that it may send')
    .option('--description <text>', 'free text')
    .option('--mtu <bytes>', 'from 576 to 9216', wholeNumber)
    .option('--enable <architectures...>', 'turn these on, with their default settings')
    .option('--disable <architectures...>', 'turn these off')
    .action(set);
}

function list(options: ListingOptions & { member?: string }): Promise<void> {
  return printList(options, 'MemberService', {
    fetch: (members, pageToken) =>
      members.listPorts({ member: options.member, pageToken, pageSize: 1000 }),
    items: (page) => page.ports,
    columns: {
      PORT: ({ name }) => name,
      MEMBER: ({ member }) => member,
      ATTACHMENT: ({ attachment: { vxlan, interface: name } = {} }) =>
        vxlan ? `vxlan ${vxlan.vni}: ${vxlan.listen} to ${vxlan.remote}` : name,
      MAC: ({ mac }) => mac,
      MTU: ({ mtu }) => mtu,
      ARCHITECTURES: ({ architectures }) => Object.keys(architectures).join(' '),
      DESCRIPTION: ({ description }) => description,
    },
    empty: 'There are no ports.',
  });
}

function set(name: string, options: SetOptions): Promise<void> {
  const { mac, description, mtu, enable = [], disable } = options;
  return write(options, async ({ members }) => {
    const { port } = await members.getPort({ name });
    const added = enable.filter((plane) => !port?.architectures[plane]);
    return members.updatePort({
      name,
      mac,
      description,
      mtu,
      setArchitectures: Object.fromEntries(added.map((plane) => [plane, {}])),
      removeArchitectures: disable,
      expectedRevision: options.ifRevision ?? port?.revision,
      waitSeconds: options.wait,
    });
  });
}
