import pRetry, { AbortError } from 'p-retry';
import { messageOf } from '@fixp/util';
import type { Log } from './log.js';

/** Tries until it works or throws p-retry's `AbortError`, and logs each new cause once. */
export function keepTrying<Value>(
  what: string,
  log: Log,
  attempt: () => Promise<Value>,
): Promise<Value> {
  let lastCause: string | undefined;
  // p-retry gives up on a TypeError, and on an error of another realm, as Node's are under jest.
  const asRetryable = (error: unknown): never => {
    throw error instanceof AbortError ? error : new Error(messageOf(error), { cause: error });
  };
  return pRetry(() => attempt().catch(asRetryable), {
    retries: Infinity,
    minTimeout: 50,
    maxTimeout: 500,
    onFailedAttempt({ error }) {
      if (messageOf(error) !== lastCause) {
        lastCause = messageOf(error);
        log.warn({ cause: lastCause }, `Cannot ${what} yet; still trying`);
      }
    },
  });
}
