import { type Command, Option } from 'commander';
import { listing, type ListingOptions, printList, wholeNumber } from '@fixp/cli-kit';

interface RoutesOptions extends ListingOptions {
  member?: string;
  refused?: boolean;
  accepted?: boolean;
  limit?: number;
}

export function addRoutes(ndn: Command): void {
  listing(ndn.command('routes'))
    .description('list the routes, and why any are refused')
    .argument('[start]', 'only prefixes that start with this text, such as /br/')
    .option('--member <name>', "only this member's")
    .option('--refused', 'only refused routes')
    .addOption(new Option('--accepted', 'only routes in use').conflicts('refused'))
    .option('--limit <count>', 'at most this many', wholeNumber)
    .action(list);
}

function list(startsWith: string | undefined, options: RoutesOptions): Promise<void> {
  const refused = options.accepted ? false : options.refused;
  const filter = { member: options.member, refused, startsWith };
  return printList(options, 'NdnService', {
    fetch: (service, pageToken) => service.listNdnRoutes({ ...filter, pageToken, pageSize: 1000 }),
    items: (page) => page.routes,
    columns: {
      PREFIX: ({ prefix }) => prefix,
      MEMBER: ({ member }) => member,
      PORT: ({ port }) => port,
      ORIGIN: ({ origin }) => origin,
      FACE: ({ face }) => face || 'Ethernet',
      EXPIRES: ({ expiresAt }) => expiresAt && new Date(expiresAt),
      STATE: ({ refusal }) => (refusal ? `refused: ${refusal}` : 'accepted'),
    },
    empty: 'There are no such routes.',
  });
}
