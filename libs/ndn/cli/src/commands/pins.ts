import type { Command } from 'commander';
import { listing, type ListingOptions, printList, printResult, withService } from '@fixp/cli-kit';

const changes = [
  ['pin', 'addNdnPin', 'Pinned', "pin NDN-ADAP's traffic between two edges to a path"],
  ['unpin', 'removeNdnPin', 'Unpinned', 'remove a pin that "pin" added'],
] as const;

export function addPins(ndn: Command): void {
  listing(ndn.command('pins'))
    .description("list NDN-ADAP's pinned paths, in the order that they are tried")
    .action(list);
  for (const [name, method, done, description] of changes) {
    listing(ndn.command(name))
      .description(description)
      .argument('<switches...>', 'every switch from one edge to the other')
      .option('--prefix <prefix>', 'only for the names under it')
      .action(async (path: string[], options: ListingOptions & { prefix?: string }) => {
        const { prefix } = options;
        const result = await withService(options, 'NdnService', (service) =>
          service[method]({ prefix, path }),
        );
        const what = prefix === undefined ? path.join(' ') : `${path.join(' ')} for ${prefix}`;
        printResult(options, result, `${done} ${what}`, ...result.problems);
      });
  }
}

function list(options: ListingOptions): Promise<void> {
  return printList(options, 'NdnService', {
    fetch: async (service) => ({ ...(await service.listNdnPins({})), nextPageToken: '' }),
    items: (page) => page.pins,
    columns: {
      PREFIX: ({ prefix }) => prefix || 'any',
      PATH: ({ path }) => path.join(' '),
      FROM: ({ inFile }) => (inFile ? 'exchange file' : 'API'),
      STATE: ({ works }) => (works ? 'up' : 'down'),
    },
    empty: 'No path is pinned.',
  });
}
