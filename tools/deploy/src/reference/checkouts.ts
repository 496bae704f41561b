import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '@fixp/util';

/** Version 0.1.0. */
const releasedCommit = '843d7a54f42c44c76c0ba7de2f3c85c1eba92faf';

/** A built copy of the working tree, in which the manual's commands may write. */
export function copyCheckout(folder: string): string {
  const list = 'git ls-files -z --cached --others --exclude-standard';
  unpack(`${list} | tar --create --null --ignore-failed-read --files-from=-`, folder);
  for (const name of ['node_modules', 'dist']) {
    symlinkSync(packagePath(name), join(folder, name));
  }
  return folder;
}

/** The last release's files, not built. */
export function copyRelease(folder: string): string {
  unpack(`git archive ${releasedCommit}`, folder);
  return folder;
}

function unpack(archiveCommand: string, folder: string): void {
  mkdirSync(folder);
  const script = `${archiveCommand} | tar --extract --no-same-permissions --directory="$0"`;
  execFileSync('bash', ['-eo', 'pipefail', '-c', script, folder], { cwd: packagePath() });
}
