import type { Command } from 'commander';
import type { v1 } from '@fixp/api';
import {
  durationSeconds,
  listing,
  type ListingOptions,
  printJson,
  printLines,
  wholeNumber,
  withClient,
  withProgress,
} from '@fixp/cli-kit';
import type { FixpClient } from '@fixp/client';
import { changeView, ownChangeView, printChanges, printOwnChanges } from './changes.js';

export interface WriteOptions extends ListingOptions {
  wait?: number;
  ifRevision?: number;
  overwrite?: boolean;
}

export const overwriteHelp = 'undo what members and teams have changed themselves';
export const keptHeading = "Members' and teams' own changes, kept although the file lacks them:";

export const undoneHeading =
  'Their changes that are undone, since the file is not valid with them:';

/** Adds the flags of a command that makes a revision. */
export function writing(command: Command): Command {
  return listing(
    command
      .option('--wait <time>', 'how long to wait for the switches (default: 60s)', durationSeconds)
      .option('--if-revision <n>', 'refuse if there was a change after this revision', wholeNumber),
  );
}

/** Makes a write and prints what it did. It throws if the switches do not have it in time. */
export async function write(
  options: WriteOptions,
  call: (client: FixpClient) => Promise<{ outcome?: v1.Outcome }>,
): Promise<void> {
  const { outcome } = await withProgress('Waiting for the exchange', () =>
    withClient(options, call),
  );
  if (!outcome) {
    throw new Error('The exchange did not say what the write did');
  }
  const { revision, changed, changes, kept, undone, problems } = outcome;
  if (options.json) {
    printJson({
      ...outcome,
      changes: changes.map(changeView),
      kept: kept.map(ownChangeView),
      undone: undone.map(ownChangeView),
    });
  } else {
    printChanges(changes);
    printOwnChanges(keptHeading, kept);
    printOwnChanges(undoneHeading, undone);
  }
  if (problems.length > 0) {
    const heading = `Revision ${revision} is stored, but the switches do not have all of it:`;
    throw new Error([heading, ...problems].join('\n  '));
  }
  if (!options.json) {
    const state = options.wait === 0 ? 'is stored' : 'is on the switches';
    printLines(`${changed ? '' : 'No changes. '}Revision ${revision} ${state}.`);
  }
}
