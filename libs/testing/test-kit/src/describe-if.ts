import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

type Describe = (name: string, body: () => void) => void;

/** `describe`, or else a skipped block that says why: `describeIf(isRoot, 'needs root')`. */
export function describeIf(condition: unknown, reason: string): Describe {
  const { describe } = globalThis as unknown as { describe: Describe & { skip: Describe } };
  if (condition) {
    return describe;
  }
  return (name, body) => {
    process.stderr.write(`Skipped "${name}": ${reason}\n`);
    describe.skip(`${name} (skipped: ${reason})`, body);
  };
}

/** Its path, if it is on PATH. */
export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

export function hasProgram(name: string): boolean {
  return findProgram(name) !== undefined;
}
