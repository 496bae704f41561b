/** Allows `perSecond` tokens a second on average, and up to `burst` at once. It starts full. */
export class TokenBucket {
  private tokens: number;
  private filledAt = -Infinity;

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
  ) {
    this.tokens = burst;
  }

  /** Takes all of `cost` or nothing. */
  take(cost = 1, nowMs = performance.now()): boolean {
    const earned = ((nowMs - this.filledAt) * this.perSecond) / 1000;
    this.tokens = Math.min(this.burst, this.tokens + earned);
    this.filledAt = nowMs;
    if (this.tokens < cost) {
      return false;
    }
    this.tokens -= cost;
    return true;
  }

  /** How long after a refused `take` there will be `cost` tokens. */
  waitMs(cost: number): number {
    return Math.ceil(((cost - this.tokens) * 1000) / this.perSecond);
  }
}
