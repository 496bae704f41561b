import { createInterface } from 'node:readline';
import type { v1 } from '@fixp/api';
import { counted } from '@fixp/cli-kit';
import { escapeControls } from '@fixp/util';

const maxNamed = 20;

/** Asks whether a plan's members may go, and throws unless they may. Gives their names. */
export async function confirmRemovals(plan: v1.PlanResponse): Promise<string[]> {
  const names = removedBy(plan);
  if (names.length === 0) {
    return names;
  }
  const rest = names.length > maxNamed ? ` and ${names.length - maxNamed} more` : '';
  process.stderr.write(
    `This removes ${counted(names.length, 'member')}: ${names.slice(0, maxNamed).join(', ')}${rest}.\n` +
      'Their traffic stops. Their tokens, routes and settings are kept for a time (30 days by default),\n' +
      'and only "fixp rollback" brings them back. To rename a member, give it "formerly: OLD NAME".\n' +
      'Apply it? [y/N] ',
  );
  if (!/^y(es)?$/i.test((await readLine()).trim())) {
    throw new Error('Nothing was changed. Add --yes to remove members without being asked.');
  }
  return names;
}

export function requireConfirmed(plan: v1.PlanResponse, confirmed: string[]): void {
  const other = removedBy(plan).find((name) => !confirmed.includes(name));
  if (other !== undefined) {
    throw new Error(`Nothing was changed: the file would now remove ${other} too. Apply it again.`);
  }
}

function removedBy({ changes }: v1.PlanResponse): string[] {
  return changes
    .filter(({ path, afterJson }) => path.length === 2 && path[0] === 'members' && afterJson === '')
    .map(({ path }) => escapeControls(path[1]));
}

/** Empty at the end of input. */
async function readLine(): Promise<string> {
  if (!process.stdin.readable) {
    return '';
  }
  const lines = createInterface({ input: process.stdin });
  const line = await new Promise<string>((resolve) => {
    lines.once('line', resolve).once('close', () => resolve(''));
  });
  lines.close();
  return line;
}
