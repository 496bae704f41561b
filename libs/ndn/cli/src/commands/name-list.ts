import { Argument } from 'commander';
import { withProgress } from '@fixp/cli-kit';
import type { Name } from '@fixp/ndn/p4nf';

export function namesArgument(): Argument {
  return new Argument(
    '<names>',
    'a file of NDN names, domains or URLs, or a CSV with them; - for standard input',
  );
}

/** Reads the whole list, so that a fault anywhere in it is found before any of it is used. */
export function readPrefixes(path: string): Promise<Name[]> {
  return withProgress('Reading prefixes', async (progress) => {
    const { readNameList } = await import('@fixp/ndn/cofib');
    const prefixes: Name[] = [];
    for (const prefix of await readNameList(path)) {
      if (prefixes.push(prefix) % 10_000 === 0) {
        progress.update(prefixes.length);
      }
    }
    return prefixes;
  });
}
