import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A path below the package's root, whether this runs from source, from a build or installed. */
export function packagePath(...parts: string[]): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'bin', 'fixp.js'))) {
    if (folder === dirname(folder)) {
      throw new Error(`${import.meta.url} is not inside the fixp package`);
    }
    folder = dirname(folder);
  }
  return join(folder, ...parts);
}

/** A path below `dist/assets`, where the build puts what services read at run time. */
export function assetPath(...parts: string[]): string {
  return packagePath('dist', 'assets', ...parts);
}
