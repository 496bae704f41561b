import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '@fixp/util';
import type { Log } from './log.js';

/** Tries until it works, and logs each new cause of failure once. */
export async function keepTrying<Value>(
  what: string,
  log: Log,
  attempt: () => Promise<Value>,
): Promise<Value> {
  let lastCause: string | undefined;
  for (let pauseMs = 50; ; pauseMs = Math.min(pauseMs * 2, 500)) {
    try {
      return await attempt();
    } catch (error) {
      const cause = messageOf(error);
      if (cause !== lastCause) {
        log.warn({ cause }, `Cannot ${what} yet; still trying`);
        lastCause = cause;
      }
      await delay(pauseMs);
    }
  }
}
