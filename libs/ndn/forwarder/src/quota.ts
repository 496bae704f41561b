import type { Limits } from './limits.js';

/** How much of one side of the PIT each member holds. */
export class Quota {
  total = 0;
  /** By member id, which has 16 bits in P4NF. */
  private readonly held = new Int32Array(2 ** 16);

  constructor(private readonly limits: Limits) {}

  heldBy(member: number): number {
    return this.held[member];
  }

  allows(member: number, units: number): boolean {
    const { pitQuota, pitCapacity, pitReserve } = this.limits;
    const quota = this.total < pitCapacity ? pitQuota : Math.min(pitQuota, pitReserve);
    return units <= 0 || this.held[member] + units <= quota;
  }

  add(member: number, units: number): void {
    this.held[member] += units;
    this.total += units;
  }
}
