import { createInterface } from 'node:readline';
import type { v1 } from '@fixp/api';
import { counted } from '@fixp/cli-kit';
import { escapeControls } from '@fixp/util';

const maxNamed = 20;

/** Asks whether a plan's members may go, and throws unless they may. False if it removes none. */
export async function confirmRemovals({ changes }: v1.PlanResponse): Promise<boolean> {
  const names = changes
    .filter(({ path, afterJson }) => path.length === 2 && path[0] === 'members' && afterJson === '')
    .map(({ path }) => escapeControls(path[1]));
  if (names.length === 0) {
    return false;
  }
  const rest = names.length > maxNamed ? ` and ${names.length - maxNamed} more` : '';
  process.stderr.write(
    `This removes ${counted(names.length, 'member')}: ${names.slice(0, maxNamed).join(', ')}${rest}.\n` +
      "A member's tokens and routes go with it, and a rollback does not bring them back.\n" +
      'Apply it? [y/N] ',
  );
  if (!/^y(es)?$/i.test((await readLine()).trim())) {
    throw new Error('Nothing was changed. Add --yes to remove members without being asked.');
  }
  return true;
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
