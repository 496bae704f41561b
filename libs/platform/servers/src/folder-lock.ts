import { readdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { identityOf, isAlive } from './process-identity.js';

export class FolderInUseError extends Error {}

/**
 * Takes a folder for this process, and gives the function that frees it. The lock is a symbolic
 * link `lock.<n>` that names its holder. A stale lock is replaced by `lock.<n + 1>`, which only
 * one of several racing processes can create.
 */
export function lockFolder(folder: string): () => void {
  const path = (number: number): string => join(folder, `lock.${number}`);
  for (;;) {
    const numbers = readdirSync(folder)
      .filter((name) => /^lock\.\d+$/.test(name))
      .map((name) => Number(name.slice('lock.'.length)));
    const last = Math.max(0, ...numbers);
    try {
      if (last > 0) {
        refuseIfHeld(folder, path(last));
      }
      symlinkSync(`${process.pid} ${identityOf(process.pid)}`, path(last + 1));
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (code === 'EEXIST' || (code === 'ENOENT' && syscall === 'readlink')) {
        continue;
      }
      throw error;
    }
    numbers.forEach((number) => rmSync(path(number), { force: true }));
    return () => rmSync(path(last + 1), { force: true });
  }
}

function refuseIfHeld(folder: string, lock: string): void {
  const [pid, ...identity] = readlinkSync(lock).split(' ');
  if (isAlive({ pid: Number(pid), identity: identity.join(' ') })) {
    throw new FolderInUseError(
      `An exchange is already running in ${folder} (process ${pid}). ` +
        'Stop it, or choose another folder with --data.',
    );
  }
}
