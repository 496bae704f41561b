import { renameSync, writeFileSync } from 'node:fs';

/** Replaces a file atomically, readable by its owner alone. */
export function writePrivateFile(path: string, text: string, { durable = false } = {}): void {
  writeFileSync(`${path}.new`, text, { mode: 0o600, flush: durable });
  renameSync(`${path}.new`, path);
}
