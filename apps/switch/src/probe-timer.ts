import { inBatch } from '@fixp/p4/ports';
import type { LinkWatch } from './link-watch.js';

/** With many probed links in one process, the interval stretches to keep to this rate. */
const maxProbesPerMs = 10;

/** One timer for all the devices' probes. It runs only while some link is probed. */
export class ProbeTimer {
  intervalMs = 10;
  private watches: LinkWatch[] = [];
  private timer: NodeJS.Timeout | undefined;

  use(watches: LinkWatch[]): void {
    this.watches = watches.filter(({ probedLinks }) => probedLinks > 0);
    const links = this.watches.reduce((sum, { probedLinks }) => sum + probedLinks, 0);
    const tick = (): void => this.watches.forEach((watch) => watch.tick());
    clearInterval(this.timer);
    if (links > 0) {
      const intervalMs = Math.max(this.intervalMs, links / maxProbesPerMs);
      this.timer = setInterval(() => inBatch(tick), intervalMs).unref();
    }
  }
}
