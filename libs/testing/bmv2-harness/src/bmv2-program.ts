import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '@fixp/util';

const run = promisify(execFile);

/** The path of p4c's build of p4/fixp.p4. p4c is slow, so one build serves until a source changes. */
export async function compileForBmv2(): Promise<string> {
  const { stdout, stderr } = await run('p4c-bm2-ss', ['--version']);
  const hash = createHash('sha256').update(stdout + stderr);
  const files = readdirSync(packagePath('p4'), { recursive: true, encoding: 'utf8' });
  for (const file of files.filter((name) => name.endsWith('.p4')).sort()) {
    hash.update(file).update(readFileSync(packagePath('p4', file)));
  }
  const program = packagePath('node_modules', '.cache', 'bmv2', `${hash.digest('hex')}.json`);
  if (!existsSync(program)) {
    const unfinished = `${program}.${process.pid}`;
    mkdirSync(dirname(program), { recursive: true });
    await run('p4c-bm2-ss', [packagePath('p4', 'fixp.p4'), '-o', unfinished]);
    renameSync(unfinished, program);
  }
  return program;
}
