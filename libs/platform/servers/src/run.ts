import { execFile, type ExecFileOptions } from 'node:child_process';
import { basename } from 'node:path';

/** Runs a program to its end. If it fails, the error holds its standard error. */
export function run(
  program: string,
  programArguments: string[],
  options: ExecFileOptions,
  input = '',
): Promise<void> {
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
