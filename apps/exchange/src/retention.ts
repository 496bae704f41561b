import type { Log } from '@fixp/service-kit';

const hourMs = 3_600_000;

export function daysAgo(days: number): Date {
  return new Date(Date.now() - days * 24 * hourMs);
}

/** Runs `work` now and every hour, and logs that it cannot `what`. */
export function everyHour(what: string, log: Log, work: () => Promise<void>): NodeJS.Timeout {
  const run = (): void =>
    void work().catch((error: unknown) => log.warn({ error }, `Cannot ${what}`));
  run();
  return setInterval(run, hourMs).unref();
}
