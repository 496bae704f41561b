import type { v1 } from '@fixp/api';
import { counted, type ListingOptions, printJson, printLines } from '@fixp/cli-kit';
import { changeView, ownChangeView, printChanges, printOwnChanges } from './changes.js';
import { keptHeading, undoneHeading } from './writes.js';

export function printPlan(plan: v1.PlanResponse, { json }: ListingOptions): void {
  const { revision, changes, kept, conflicts, undone } = plan;
  if (json) {
    printJson({
      revision,
      changes: changes.map(changeView),
      kept: kept.map(ownChangeView),
      conflicts: conflicts.map(ownChangeView),
      undone: undone.map(ownChangeView),
    });
    return;
  }
  printChanges(changes);
  printOwnChanges(keptHeading, kept);
  printOwnChanges(undoneHeading, undone);
  printOwnChanges('Their changes that the file contradicts, so that apply would fail:', conflicts);
  const summary = changes.length > 0 ? counted(changes.length, 'change') : 'No changes';
  printLines(`${summary} from revision ${revision}.`);
}
