import { setTimeout as delay } from 'node:timers/promises';

type Truthy<Value> = Exclude<Value, false | null | undefined>;

/** Polls until `check` gives a truthy value. Use it where no event announces the change. */
export async function waitFor<Value>(
  what: string,
  check: () => Value | Promise<Value>,
  { timeoutMs = 60_000, intervalMs = 20 } = {},
): Promise<Truthy<Value>> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await check();
    if (value) {
      return value as Truthy<Value>;
    }
    if (Date.now() > deadline) {
      throw new Error(`Gave up after ${timeoutMs / 1000} s of waiting for ${what}`);
    }
    await delay(intervalMs);
  }
}

/** Lets callers wait on state whose owner calls `notify` after each change. */
export class Changes {
  private readonly waiters = new Set<() => void>();

  notify(): void {
    for (const waiter of [...this.waiters]) {
      waiter();
    }
  }

  /** Resolves to true once `condition` holds, or to false after `timeoutMs`. */
  until(condition: () => boolean, timeoutMs?: number): Promise<boolean> {
    if (condition()) {
      return Promise.resolve(true);
    }
    return new Promise((resolve) => {
      const finish = (held: boolean): void => {
        clearTimeout(timer);
        this.waiters.delete(waiter);
        resolve(held);
      };
      const waiter = (): void => {
        if (condition()) {
          finish(true);
        }
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(finish, timeoutMs, false);
      this.waiters.add(waiter);
    });
  }
}

/** Whether `work` resolves within the time. Rejects if it rejects by then, and never cancels it. */
export function settlesWithin(work: Promise<unknown>, timeoutMs: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, timeoutMs, false);
    work.then(() => resolve(true), reject).finally(() => clearTimeout(timer));
  });
}
