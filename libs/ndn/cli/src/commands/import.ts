import type { Command } from 'commander';
import {
  counted,
  listing,
  type ListingOptions,
  printResult,
  withProgress,
  withService,
} from '@fixp/cli-kit';
import type { Name } from '@fixp/ndn/p4nf';
import { inBatches, messageOf } from '@fixp/util';
import { type NameListOptions, namesArgument, readPrefixes, strictOption } from './name-list.js';

/** Even the longest prefixes then fit in one request. */
const prefixesPerRequest = 3000;
/** Enough to keep the database, the plane, the fabric and the switches busy together. */
const requestsInFlight = 4;

interface ImportOptions extends ListingOptions, NameListOptions {
  port: string;
  withdraw?: boolean;
}

export function addImport(ndn: Command): void {
  listing(ndn.command('import'))
    .description(
      "route a list of prefixes to a port's Ethernet or remote, within its allow list and limit",
    )
    .addArgument(namesArgument())
    .requiredOption('--port <port>', 'switch/number')
    .option('--withdraw', 'remove these imported routes instead')
    .addOption(strictOption())
    .action(run);
}

function run(path: string, options: ImportOptions): Promise<void> {
  const { port } = options;
  return withService(options, 'NdnService', async (service) => {
    // A wrong port or token shows now, and not after a long file has been read.
    const { room } = await service.importNdnRoutes({ port });
    const all = await readPrefixes(path, options);
    // Sorted, a request touches few switch tables and few pages of the database's index. But if
    // the limit may be reached, the list's own order says which prefixes come first.
    if (options.withdraw || all.length <= room) {
      all.sort();
    }

    if (options.withdraw) {
      const { withdrawn } = await sendAll('Withdrawing', all, { withdrawn: 0 }, (prefixes) =>
        service.withdrawNdnRoutes({ port, prefixes }),
      );
      const line = `Withdrew ${counted(withdrawn, 'route')} from ${port}.`;
      return printResult(options, { prefixes: all.length, withdrawn }, line);
    }
    const totals = await sendAll(
      'Importing',
      all,
      { accepted: 0, notAllowed: 0, overLimit: 0 },
      (prefixes) => service.importNdnRoutes({ port, prefixes }),
    );
    const refused = (count: number, reason: string): string[] =>
      count > 0
        ? [`Refused ${counted(count, 'route')} ${reason}; see "fixp ndn routes --refused".`]
        : [];
    printResult(
      options,
      { prefixes: all.length, ...totals },
      `Imported ${counted(totals.accepted, 'route')} to ${port}.`,
      ...refused(totals.notAllowed, "outside the port's allow list"),
      ...refused(totals.overLimit, "over the port's limit"),
    );
  });
}

/** Adds each reply's counts to `totals`. */
function sendAll<Count extends string>(
  label: string,
  prefixes: Name[],
  totals: Record<Count, number>,
  send: (uris: string[]) => Promise<Record<NoInfer<Count>, number>>,
): Promise<Record<Count, number>> {
  return withProgress(label, async (progress) => {
    const { formatName } = await import('@fixp/ndn/p4nf');
    const batches = inBatches(prefixes, prefixesPerRequest).values();
    let done = 0;
    const work = async (): Promise<void> => {
      for (const batch of batches) {
        const reply = await send(batch.map(formatName));
        (Object.keys(totals) as Count[]).forEach((name) => (totals[name] += reply[name]));
        done += batch.length;
        progress.update(done, prefixes.length);
      }
    };
    await Promise.all(Array.from({ length: requestsInFlight }, work)).catch((error: unknown) => {
      const advice = `at least ${counted(done, 'prefix', 'prefixes')} went through, and it is safe to run this again`;
      throw new Error(`${messageOf(error)} (${advice})`, { cause: error });
    });
    return totals;
  });
}
