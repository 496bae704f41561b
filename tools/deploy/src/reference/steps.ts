import { test } from '@jest/globals';
import { onTestFailure } from '@fixp/test-kit';
import type { Site } from './site.js';

export const stepTimeoutMs = 900_000;

export function step(name: string, body: () => Promise<void>): void {
  test(name, body, stepTimeoutMs);
}

/** After a failure, shows what `describe` prints while the site still runs. */
export function explainFailures(site: Site, describe: () => Promise<string>): () => Promise<void> {
  let hasFailed = false;
  site.onClose(onTestFailure(() => (hasFailed = true)));
  return async () => {
    if (hasFailed) {
      hasFailed = false;
      process.stderr.write(await describe().catch(String));
    }
  };
}
