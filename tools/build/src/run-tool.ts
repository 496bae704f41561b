import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export async function runTool(
  program: string,
  words: string[],
  environment: Record<string, string> = {},
): Promise<void> {
  await promisify(execFile)(program, words, { env: { ...process.env, ...environment } });
}
