import { createHash } from 'node:crypto';

/** Not in the data folder, which could not be removed or copied with a mount in it. */
export function pinFolderFor(dataFolder: string): string {
  return `/run/fixp-${createHash('sha256').update(dataFolder).digest('hex').slice(0, 12)}`;
}
