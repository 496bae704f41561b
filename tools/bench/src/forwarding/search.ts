import type { Trial } from './wiring.js';

const lowestRate = 1000;
const attempts = 2;

/** Narrows down the highest rate at which no frame is lost, as RFC 2544 does, on a log scale. */
export class RateSearch {
  /** The highest rate that was offered and arrived whole. */
  lossFree = 0;
  private low = lowestRate;
  private high: number;

  /** `flood` is a trial at the generator's full speed. */
  constructor(
    flood: Trial,
    private readonly run: (rate: number) => Promise<Trial>,
  ) {
    this.high = flood.offered;
    if (this.accept(flood)) {
      this.low = this.high;
    }
  }

  /** A rate gets a second chance, since a shared machine can stall any process. */
  async step(): Promise<void> {
    if (this.low === this.high) {
      return;
    }
    const rate = Math.sqrt(this.low * this.high);
    for (let attempt = 0; attempt < attempts; attempt++) {
      if (this.accept(await this.run(rate))) {
        this.low = rate;
        return;
      }
    }
    this.high = rate;
  }

  private accept({ offered, sent, arrived }: Trial): boolean {
    if (arrived >= sent) {
      this.lossFree = Math.max(this.lossFree, offered);
    }
    return arrived >= sent;
  }
}
