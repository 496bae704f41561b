import type { Carrier } from './port.js';

/** Several times the 60 s between BGP's keepalives. */
const memoryMinutes = 5;

/** A tunnel has no carrier, so its far end is judged by the latest sign of it. */
export class TunnelLiveness {
  private last: Carrier | undefined;
  private lastAt = 0;
  /** Set from a frame until the next `carrier()`, so that most frames need not read the clock. */
  private isFresh = false;

  constructor(private readonly now: () => number = () => performance.now()) {}

  onFrame(): void {
    if (!this.isFresh) {
      this.note({ state: 'up' });
      this.isFresh = true;
    }
  }

  onUnreachable(remote: string): void {
    this.note({ state: 'down', cause: `ICMP says that ${remote} cannot be reached` });
    this.isFresh = false;
  }

  carrier(): Carrier {
    this.isFresh = false;
    return this.last && this.now() - this.lastAt < memoryMinutes * 60_000
      ? this.last
      : { state: 'unknown', cause: `Nothing has come from the remote in ${memoryMinutes} minutes` };
  }

  private note(sign: Carrier): void {
    this.last = sign;
    this.lastAt = this.now();
  }
}
