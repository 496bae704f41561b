import type { Lease } from './lease-book.js';

const maxGraceSeconds = 60;
/** A longer pause between observations means that this process itself was away. */
const longestGapMs = 5000;

/** A lease ends only once its holder has had a fair chance to renew it. */
export class Grace {
  private renewableSince = new Map<string, number>();
  private observedAt = -Infinity;

  /** Notes the ports from which a renewal would succeed now. */
  observe(now: number, renewablePorts: string[]): void {
    const known = now - this.observedAt > longestGapMs ? undefined : this.renewableSince;
    this.renewableSince = new Map(renewablePorts.map((port) => [port, known?.get(port) ?? now]));
    this.observedAt = now;
  }

  /** As of the last observation. After an outage a lease lasts its own length, up to a minute. */
  hasLapsed({ port, seconds, expiresAt }: Lease): boolean {
    const since = this.renewableSince.get(port) ?? Infinity;
    return (
      this.observedAt >= Math.max(expiresAt, since + Math.min(seconds, maxGraceSeconds) * 1000)
    );
  }
}
