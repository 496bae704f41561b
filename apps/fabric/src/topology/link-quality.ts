export type QualityFault = 'flapping' | 'lossy' | 'drops_full_size';

/** Losses count by runs, so that one short outage is not taken for a lossy link. */
const lossWindowProbes = 64;
const lossRunsUntilLossy = 4;
const smallProbesPerFullSize = 4;
const fullSizeMissesUntilFault = 8;
/** How long a link is avoided after the last sign that it loses frames. */
const holdMs = 30_000;

/** As BGP damps a route (RFC 2439): each failure adds 1 to a penalty that decays. */
const penaltyHalfLifeMs = 30_000;
const penaltyUntilFlapping = 3;
const maxPenalty = 8;

/**
 * Judges a link that passes probes, but not all of them or not for long. A probe is lost only once
 * a later one has come back, so a switch or a fabric that is merely slow loses none.
 */
export class LinkQuality {
  private sequence = 0;
  private lastReturned: number | undefined;
  /** The probe that ended each recent run of losses. */
  private lossRuns: number[] = [];
  private awaitedFullSize: number | undefined;
  private fullSizeMisses = 0;
  private penalty = { value: 0, at: 0 };
  private readonly faultEnds = { flapping: 0, lossy: 0, drops_full_size: 0 };

  /** Whether more probes would soon settle a doubt. */
  get isInDoubt(): boolean {
    const { lossRuns, fullSizeMisses } = this;
    return lossRuns.length > 0 || (fullSizeMisses > 0 && fullSizeMisses < fullSizeMissesUntilFault);
  }

  faultAt(now: number): QualityFault | undefined {
    const faults = ['lossy', 'flapping', 'drops_full_size'] as const;
    return faults.find((fault) => now < this.faultEnds[fault]);
  }

  /** Numbers the next small probe, and says whether a full-size one should go just before it. */
  nextProbe(hasFullSize: boolean): { sequence: number; withFullSize: boolean } {
    const sequence = ++this.sequence;
    const isDue = this.isInDoubt || sequence % smallProbesPerFullSize === 0;
    const withFullSize = hasFullSize && isDue && this.awaitedFullSize === undefined;
    if (withFullSize) {
      this.awaitedFullSize = sequence;
    }
    return { sequence, withFullSize };
  }

  onFullSize(): void {
    this.awaitedFullSize = undefined;
    this.fullSizeMisses = 0;
  }

  onSmall(sequence: number, now: number): void {
    const previous = this.lastReturned ?? sequence - 1;
    if (sequence <= previous || sequence > this.sequence) {
      return;
    }
    this.lastReturned = sequence;
    this.lossRuns = this.lossRuns.filter((end) => sequence - end < lossWindowProbes);
    if (sequence > previous + 1 && this.lossRuns.push(sequence) >= lossRunsUntilLossy) {
      this.faultEnds.lossy = now + holdMs;
    }
    if (sequence === this.awaitedFullSize && ++this.fullSizeMisses >= fullSizeMissesUntilFault) {
      this.faultEnds.drops_full_size = now + holdMs;
    }
    if (sequence >= (this.awaitedFullSize ?? Infinity)) {
      this.awaitedFullSize = undefined;
    }
  }

  /** Call it when probes went missing for a cause that is known, such as a switch's restart. */
  excuseLosses(): void {
    this.lastReturned = undefined;
    this.awaitedFullSize = undefined;
  }

  onFailure(now: number): void {
    const left = this.penalty.value * 0.5 ** ((now - this.penalty.at) / penaltyHalfLifeMs);
    const value = Math.min(left + 1, maxPenalty);
    this.penalty = { value, at: now };
    if (value > penaltyUntilFlapping || now < this.faultEnds.flapping) {
      // Until the penalty is back at 1.
      this.faultEnds.flapping = now + penaltyHalfLifeMs * Math.log2(value);
    }
  }
}
