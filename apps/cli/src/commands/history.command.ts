import type { Command } from 'commander';
import type { v1 } from '@fixp/api';
import {
  type Columns,
  listing,
  type ListingOptions,
  printJson,
  printList,
  printTable,
  wholeNumber,
  withClient,
} from '@fixp/cli-kit';
import type { FixpClient } from '@fixp/client';
import { changeView, printChanges } from './exchange/changes.js';

type Options = ListingOptions & { limit?: number };

const columns: Columns<v1.Revision> = {
  REVISION: ({ number }) => number,
  TIME: ({ time }) => time,
  AUTHOR: ({ author }) => author,
  CHANGES: ({ changeCount }) => changeCount,
  SUMMARY: ({ summary }) => summary,
};

export function command(program: Command): void {
  listing(program.command('history'))
    .description("list the exchange's revisions, or show what one of them changed")
    .argument('[revision]', 'the revision to show', wholeNumber)
    .option('--limit <n>', 'list only the newest', wholeNumber)
    .action((number: number | undefined, options: Options) =>
      withClient(options, (client) =>
        number === undefined ? list(client, options) : show(client, number, options),
      ),
    );
}

function list(client: FixpClient, options: Options): Promise<void> {
  return printList(options, {
    fetch: (pageToken) => client.exchange.listRevisions({ pageToken }),
    items: (page) => page.revisions,
    columns,
    empty: 'No file has been applied yet.',
  });
}

async function show(client: FixpClient, number: number, { json }: Options): Promise<void> {
  const { revision, changes } = await client.exchange.getRevision({ number });
  if (json) {
    printJson({ ...revision, changes: changes.map(changeView) });
  } else {
    printTable(revision ? [revision] : [], columns);
    printChanges(changes);
  }
}
