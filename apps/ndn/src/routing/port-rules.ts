import type { NdnSettings } from '@fixp/ndn/manifest';
import { type Name, parseName, prefixesOf } from '@fixp/ndn/p4nf';
import { type RouteKey, Verdict } from './route.js';

/** Up to this many, trying each `allow` prefix is quicker than taking a name apart. */
const fewPrefixes = 16;

/** Which routes a port may hold. */
export class PortRules {
  /** Equal for equal rules. */
  readonly key: string;
  readonly limit: number;
  private readonly allowed: Set<Name>;

  constructor({ allow, limit }: Pick<NdnSettings, 'allow' | 'limit'>) {
    this.key = `${limit} ${allow.join(' ')}`;
    this.limit = limit;
    this.allowed = new Set(allow.map(parseName));
  }

  /** `counted` is how many other routes count toward the limit. */
  verdictFor({ source, prefix }: RouteKey, counted: number): Verdict {
    if (source === 'static') {
      return Verdict.Accepted;
    }
    if (!this.allows(prefix)) {
      return Verdict.NotAllowed;
    }
    return counted < this.limit ? Verdict.Accepted : Verdict.OverLimit;
  }

  private allows(prefix: Name): boolean {
    if (this.allowed.size > fewPrefixes) {
      return prefixesOf(prefix).some((shorter) => this.allowed.has(shorter));
    }
    for (const allowed of this.allowed) {
      if (prefix.startsWith(allowed)) {
        return true;
      }
    }
    return false;
  }
}

/** Empty for an accepted route. */
export function reasonFor(verdict: Verdict, { limit }: Pick<NdnSettings, 'limit'>): string {
  return {
    [Verdict.Accepted]: '',
    [Verdict.NotAllowed]: "outside the port's allow list",
    [Verdict.OverLimit]: `over the port's limit of ${limit} routes`,
  }[verdict];
}
