import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export interface Project {
  root: string;
}

/** Every file below `folder` whose path matches, in a stable order. */
export function filesBelow(folder: string, pattern = /./): string[] {
  if (!existsSync(folder)) {
    return [];
  }
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => pattern.test(path))
    .sort();
}

/** The names of the folders in `parent` that hold `file`. */
export function projectsWith(parent: string, file: string): string[] {
  return readdirSync(parent)
    .filter((name) => existsSync(join(parent, name, file)))
    .sort();
}

export function writeGenerated(path: string, content: string | Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}
