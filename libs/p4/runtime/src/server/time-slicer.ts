const sliceMs = 2;

/**
 * Shares the thread between requests and forwarding: each turn of the event loop gives one short
 * slice to one request, in rotation, however many devices are being written.
 */
export class TimeSlicer {
  private readonly waiting: (() => void)[] = [];
  private sliceEnd = 0;

  get busy(): boolean {
    return this.waiting.length > 0;
  }

  /** Runs `steps` until it is done or `enough` holds. True if it is done. */
  async run(steps: Iterator<void>, enough: () => boolean = () => false): Promise<boolean> {
    for (;;) {
      await this.nextSlice();
      do {
        if (steps.next().done) {
          return true;
        }
        if (enough()) {
          return false;
        }
      } while (performance.now() < this.sliceEnd);
    }
  }

  private nextSlice(): Promise<void> {
    return new Promise((resolve) => {
      if (this.waiting.push(resolve) === 1) {
        setImmediate(this.startSlice);
      }
    });
  }

  private readonly startSlice = (): void => {
    this.sliceEnd = performance.now() + sliceMs;
    this.waiting.shift()?.();
    if (this.busy) {
      setImmediate(this.startSlice);
    }
  };
}
