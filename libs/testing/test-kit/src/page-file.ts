import { readFileSync } from 'node:fs';
import { packagePath } from '@fixp/util';

/** The block that a page in `docs/` marks with `<!-- file: NAME -->`, so that tests run what it shows. */
export function pageFile(page: string, name: string): string {
  const [, after = ''] = readFileSync(packagePath('docs', page), 'utf8').split(
    `<!-- file: ${name} -->`,
  );
  const block = /^\s*```\w*\n(.*?)^```/ms.exec(after);
  if (!block) {
    throw new Error(`docs/${page} has no block for the file ${name}`);
  }
  return block[1];
}
