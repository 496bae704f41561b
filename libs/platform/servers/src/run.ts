import { execFile } from 'node:child_process';
import { basename } from 'node:path';
import type { ProcessSpec } from './managed-process.js';

export type RunOptions = Pick<ProcessSpec, 'folder' | 'user' | 'environment'>;

/** Runs a program to its end. If it fails, the error holds its standard error. */
export function run(
  program: string,
  programArguments: string[],
  { folder, user, environment }: RunOptions,
  input = '',
): Promise<void> {
  const options = { cwd: folder, env: environment, ...user };
  return new Promise((resolve, reject) => {
    const child = execFile(program, programArguments, options, (error, _output, stderr) => {
      if (error) {
        const cause = stderr.toString().trim() || error.message;
        reject(new Error(`${basename(program)} failed: ${cause}`));
      } else {
        resolve();
      }
    });
    child.stdin?.on('error', () => undefined).end(input);
  });
}
