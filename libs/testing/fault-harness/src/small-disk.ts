import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '@fixp/test-kit';

const pageBytes = 4096;

/** A file system of its own, in memory, that can be filled. */
export class SmallDisk {
  readonly folder = temporaryFolder();

  constructor(mebibytes: number) {
    execFileSync('mount', ['-t', 'tmpfs', '-o', `size=${mebibytes}m`, 'fixp-test', this.folder]);
  }

  static canMount(): boolean {
    const trial = ['--mount', 'mount', '-t', 'tmpfs', 'fixp-test', '/mnt'];
    return process.getuid?.() === 0 && spawnSync('unshare', trial).status === 0;
  }

  /** Takes all the room that there is now. */
  fill(): void {
    for (const bytes of [256 * pageBytes, pageBytes]) {
      try {
        for (;;) {
          appendFileSync(join(this.folder, 'filler'), Buffer.alloc(bytes));
        }
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') {
          throw error;
        }
      }
    }
  }

  makeRoom(): void {
    rmSync(join(this.folder, 'filler'), { force: true });
  }

  remove(): void {
    execFileSync('umount', ['--lazy', this.folder]);
    rmSync(this.folder, { recursive: true });
  }
}
