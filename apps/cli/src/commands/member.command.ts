import { Option, type Command } from 'commander';
import type { v1 } from '@fixp/api';
import { listing, type ListingOptions, printList } from '@fixp/cli-kit';
import { write, writing, type WriteOptions } from './exchange/writes.js';

interface PeeringOptions extends WriteOptions {
  architecture?: string;
  open?: boolean;
  except?: string[];
  only?: string[] | true;
}

/** In the order of their `PeeringMode` numbers, from 1. */
const modes = ['open', 'except', 'only'] as const;

export function command(program: Command): void {
  const member = program.command('member').description('list members, and set whom they peer with');
  listing(member.command('list')).description('list the members').action(list);
  writing(member.command('peering'))
    .description("set one of a member's peering rules")
    .argument('<member>', "the member's name")
    .option(
      '--architecture <name>',
      'for this architecture, or guest/0x1234 (default: all without a rule)',
    )
    .addOption(new Option('--open', 'peer with everyone').conflicts(['except', 'only']))
    .addOption(new Option('--except <members...>', 'with all but these').conflicts('only'))
    .option('--only [members...]', 'with these alone')
    .action(setPeering);
}

function list(options: ListingOptions): Promise<void> {
  return printList(options, 'MemberService', {
    fetch: (members, pageToken) => members.listMembers({ pageToken, pageSize: 1000 }),
    items: (page) =>
      page.members.map((member) => ({ ...member, peering: member.peering.map(withModeName) })),
    columns: {
      MEMBER: ({ name }) => name,
      ASN: ({ asn }) => asn || undefined,
      LISTED: ({ unlisted }) => !unlisted,
      PEERING: ({ peering }) =>
        peering
          .map((rule) => [`${rule.architecture || 'all'}:`, rule.mode, ...rule.members].join(' '))
          .join('; '),
      DESCRIPTION: ({ description }) => description,
    },
    empty: 'There are no members.',
  });
}

function withModeName(rule: v1.PeeringRule): Omit<v1.PeeringRule, 'mode'> & { mode: string } {
  return { ...rule, mode: modes[rule.mode - 1] };
}

function setPeering(name: string, options: PeeringOptions): Promise<void> {
  const architecture = options.architecture?.toLowerCase() ?? '';
  const mode = modes.find((flag) => options[flag]);
  if (!mode) {
    throw new Error('Say whom to peer with: --open, --except or --only');
  }
  const listed = options[mode];
  const rule = {
    architecture,
    mode: modes.indexOf(mode) + 1,
    members: Array.isArray(listed) ? listed : [],
  };
  return write(options, async ({ members }) => {
    const { member } = await members.getMember({ name });
    const others = member?.peering.filter((other) => other.architecture !== architecture) ?? [];
    return members.setPeering({
      member: name,
      rules: [...others, rule],
      expectedRevision: options.ifRevision ?? member?.revision,
      waitSeconds: options.wait,
    });
  });
}
