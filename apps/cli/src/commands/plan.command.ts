import type { Command } from 'commander';
import { counted, listing, printJson, printLines, withClient } from '@fixp/cli-kit';
import { changeView, ownChangeView, printChanges, printOwnChanges } from './exchange/changes.js';
import { readExchangeFile } from './exchange/read-file.js';
import { keptHeading, overwriteHelp, type WriteOptions } from './exchange/writes.js';

export function command(program: Command): void {
  listing(program.command('plan'))
    .description('show what applying an exchange file would change')
    .argument('<file>', 'the exchange file, or - for standard input')
    .option('--overwrite', overwriteHelp)
    .action(plan);
}

async function plan(path: string, options: WriteOptions): Promise<void> {
  const request = { ...(await readExchangeFile(path)), overwriteOwnChanges: options.overwrite };
  const { revision, changes, kept, conflicts } = await withClient(options, (client) =>
    client.exchange.plan(request),
  );
  if (options.json) {
    printJson({
      revision,
      changes: changes.map(changeView),
      kept: kept.map(ownChangeView),
      conflicts: conflicts.map(ownChangeView),
    });
    return;
  }
  printChanges(changes);
  printOwnChanges(keptHeading, kept);
  printOwnChanges('Their changes that the file contradicts, so that apply would fail:', conflicts);
  const summary = changes.length > 0 ? counted(changes.length, 'change') : 'No changes';
  printLines(`${summary} from revision ${revision}.`);
}
