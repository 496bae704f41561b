import { readFileSync } from 'node:fs';
import type { Compiled } from '@fixp/p4/compiler';
import { assetPath } from '@fixp/util';

/** p4/fixp.p4 as the build compiled it. */
export function loadProgram(): Compiled {
  return JSON.parse(readFileSync(assetPath('pipeline.json'), 'utf8')) as Compiled;
}
