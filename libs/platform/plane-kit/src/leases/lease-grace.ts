export interface LeaseTerm {
  /** In milliseconds since 1970. */
  expiresAt: number;
  lengthMs: number;
}

/**
 * No lease runs out while the exchange is what prevents its renewal. A scope is whatever a renewal
 * depends on, such as a port or an edge switch. After an outage of its scope a lease lasts its own
 * length again, up to `maxGraceMs`.
 */
export class LeaseGrace {
  private readonly scopes = new Map<string, { since: number; latest: number }>();

  /** A scope that is not confirmed for `maxSilenceMs` is in an outage, or this process was frozen. */
  constructor(private readonly limits: { maxGraceMs: number; maxSilenceMs: number }) {}

  /** Notes that a renewal from the scope would succeed now. */
  confirm(scope: string, now = Date.now()): void {
    this.scopes.set(scope, { since: this.renewableSince(scope, now) ?? now, latest: now });
  }

  /** Confirms these scopes, and begins an outage of all others. */
  observe(renewable: Iterable<string>, now = Date.now()): void {
    const kept = new Set(renewable);
    this.scopes.forEach((_, scope) => kept.has(scope) || this.scopes.delete(scope));
    kept.forEach((scope) => this.confirm(scope, now));
  }

  /** When the scope's last outage ended, or undefined during one. */
  renewableSince(scope: string, now = Date.now()): number | undefined {
    const state = this.scopes.get(scope);
    return state && now - state.latest < this.limits.maxSilenceMs ? state.since : undefined;
  }

  /** When a lease ends unless it is renewed. During an outage, as if that ended now. */
  endOf(scope: string, { expiresAt, lengthMs }: LeaseTerm, now = Date.now()): number {
    const since = this.renewableSince(scope, now) ?? now;
    return Math.max(expiresAt, since + Math.min(lengthMs, this.limits.maxGraceMs));
  }

  hasLapsed(scope: string, term: LeaseTerm, now = Date.now()): boolean {
    return this.renewableSince(scope, now) !== undefined && this.endOf(scope, term, now) <= now;
  }
}
