import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { copyFile, truncate } from 'node:fs/promises';
import { devNull } from 'node:os';

const maxLogBytes = 32 * 2 ** 20;
const tailBytes = 64 * 1024;

/** On a disk with no room for a new file, a process runs without its log. */
export function openLog(path: string): number {
  try {
    return openSync(path, 'a', 0o600);
  } catch (error) {
    if (['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '')) {
      return openSync(devNull, 'w');
    }
    throw error;
  }
}

export function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** The last lines of a log, of those written from byte `from` on. */
export function tailOf(path: string, lines: number, from = 0): string[] {
  if (sizeOf(path) === 0) {
    return [];
  }
  const file = openSync(path, 'r');
  const start = Math.max(from, fstatSync(file).size - tailBytes);
  const buffer = Buffer.alloc(tailBytes);
  const length = readSync(file, buffer, 0, tailBytes, start);
  closeSync(file);
  return buffer.toString('utf8', 0, length).split('\n').filter(Boolean).slice(-lines);
}

/** Moves a large log's lines to `<path>.1`. Its writer keeps the file open, so it is not renamed. */
export async function rotate(path: string): Promise<void> {
  if (sizeOf(path) > maxLogBytes) {
    await copyFile(path, `${path}.1`);
    await truncate(path);
  }
}
