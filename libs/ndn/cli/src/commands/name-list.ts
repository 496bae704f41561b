import { Argument, Option } from 'commander';
import { counted, withProgress } from '@fixp/cli-kit';
import type { Name } from '@fixp/ndn/p4nf';

/** Further rows that are skipped are only counted. */
const maxRowsShown = 100;

export interface NameListOptions {
  strict?: boolean;
}

export function namesArgument(): Argument {
  return new Argument(
    '<names>',
    'a file of NDN names, domains or URLs, or a CSV with them; - for standard input',
  );
}

export function strictOption(): Option {
  return new Option(
    '--strict',
    'refuse the whole list if a row is no name, instead of skipping it',
  );
}

/** Reads the whole list, so that a fault anywhere in it is found before any of it is used. */
export async function readPrefixes(path: string, { strict }: NameListOptions): Promise<Name[]> {
  const prefixes: Name[] = [];
  const shown: string[] = [];
  let skipped = 0;
  const skip = (fault: string): void => {
    if (++skipped <= maxRowsShown) {
      shown.push(fault);
    }
  };
  await withProgress('Reading prefixes', async (progress) => {
    const { readNameList } = await import('@fixp/ndn/cofib');
    for (const prefix of await readNameList(path, strict ? undefined : skip)) {
      if (prefixes.push(prefix) % 10_000 === 0) {
        progress.update(prefixes.length);
      }
    }
  });
  if (skipped > 0) {
    const which = skipped > shown.length ? `, of which the first ${shown.length} are above` : '';
    const summary = `Skipped ${counted(skipped, 'row')}${which}; --strict refuses such a list.`;
    process.stderr.write(`${[...shown, summary].join('\n')}\n`);
  }
  return prefixes;
}
