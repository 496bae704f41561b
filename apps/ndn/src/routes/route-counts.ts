import { getOrCreate } from '@fixp/util';
import { type Source, Verdict } from '../routing/route.js';

/** How many routes a port has, by source and verdict. */
export class RouteCounts {
  private readonly bySource = new Map<Source, number[]>();

  add(source: Source, verdict: Verdict | undefined, amount: number): void {
    if (verdict !== undefined) {
      getOrCreate(this.bySource, source, () => [0, 0, 0])[verdict] += amount;
    }
  }

  of(verdicts: Verdict[], source?: Source): number {
    return [...this.bySource]
      .filter(([candidate]) => (source ?? candidate) === candidate)
      .flatMap(([, counts]) => verdicts.map((verdict) => counts[verdict]))
      .reduce((sum, count) => sum + count, 0);
  }

  /** Those that count toward the port's limit. */
  get towardLimit(): number {
    return this.of([Verdict.Accepted]) - this.of([Verdict.Accepted], 'static');
  }
}

export const refusedVerdicts = [Verdict.NotAllowed, Verdict.OverLimit];
