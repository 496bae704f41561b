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
import { changeView, printChanges } from './exchange/changes.js';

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
    .action((number: number | undefined, options: ListingOptions) =>
      number === undefined ? list(options) : show(number, options),
    );
}

function list(options: ListingOptions): Promise<void> {
  return printList(options, 'ExchangeService', {
    fetch: (exchange, pageToken) => exchange.listRevisions({ pageToken }),
    items: (page) => page.revisions,
    columns,
    empty: 'No file has been applied yet.',
  });
}

async function show(number: number, options: ListingOptions): Promise<void> {
  const { revision, changes } = await withClient(options, ({ exchange }) =>
    exchange.getRevision({ number }),
  );
  if (options.json) {
    printJson({ ...revision, changes: changes.map(changeView) });
  } else {
    printTable(revision ? [revision] : [], columns);
    printChanges(changes);
  }
}
