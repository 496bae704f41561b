import type { Command } from 'commander';
import { listing, type ListingOptions, printList, wholeNumber } from '@fixp/cli-kit';
import { withRoleName } from './exchange/roles.js';

export function command(program: Command): void {
  listing(program.command('audit'))
    .description('list who changed what, newest first')
    .option('--author <token>', "only this token's writes")
    .option('--limit <n>', 'how many entries', wholeNumber, 100)
    .action((options: ListingOptions & { author?: string; limit: number }) =>
      printList(options, 'AccessService', {
        fetch: (access, pageToken) =>
          access.listAuditEntries({ author: options.author, pageToken }),
        items: (page) => page.entries.map(withRoleName),
        columns: {
          TIME: ({ time }) => time,
          AUTHOR: ({ author }) => author,
          CALL: ({ method }) => method.split('/')[1],
          RESULT: ({ result }) => result,
          REVISION: ({ revision }) => revision || undefined,
          REQUEST: ({ request }) => request,
        },
        empty: 'Nothing has been changed yet.',
      }),
    );
}
