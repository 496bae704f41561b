import { execFile } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { Semaphore } from 'async-mutex';

const cores = new Semaphore(availableParallelism());

/** Runs an installed package's program, once a core is free for it. */
export async function runTool(
  tool: string,
  toolArguments: string[],
  environment: Record<string, string> = {},
): Promise<void> {
  const env = { ...process.env, ...environment };
  await cores.runExclusive(() =>
    promisify(execFile)(`node_modules/.bin/${tool}`, toolArguments, { env }),
  );
}
