import { childrenOf, memoryBytes, procFile } from '@fixp/bench-kit';

/** Linux's USER_HZ. */
const ticksPerSecond = 100;
const sampleMs = 250;

export interface Usage {
  name: string;
  /** With that of its children, as PostgreSQL has one for each connection. */
  cpuSeconds: number;
  /** The most that it, or any one child, has had resident. */
  peakBytes: number;
}

/** Follows processes through /proc. One that ends is reported as it was last seen. */
export class UsageMeter {
  private readonly seen: { name: string; pid: number; firstSeconds?: number; usage?: Usage }[];
  private readonly timer = setInterval(() => this.sample(), sampleMs);

  constructor(processes: { name: string; pid?: number }[]) {
    this.seen = processes.map(({ name, pid = 0 }) => ({ name, pid }));
    this.sample();
  }

  stop(): Usage[] {
    clearInterval(this.timer);
    this.sample();
    return this.seen.flatMap(({ usage }) => usage ?? []);
  }

  private sample(): void {
    for (const entry of this.seen) {
      const family = [entry.pid, ...childrenOf(entry.pid)];
      const peakBytes = Math.max(...family.map((pid) => memoryBytes(pid, 'VmHWM')));
      if (peakBytes > 0) {
        const seconds = family.reduce((sum, pid) => sum + cpuSecondsOf(pid), 0);
        entry.firstSeconds ??= seconds;
        entry.usage = {
          name: entry.name,
          cpuSeconds: seconds - entry.firstSeconds,
          peakBytes: Math.max(peakBytes, entry.usage?.peakBytes ?? 0),
        };
      }
    }
  }
}

/** User and system time, its own and that of children that have ended. */
function cpuSecondsOf(pid: number): number {
  const fields = procFile(pid, 'stat')
    .replace(/^.*\) /, '')
    .split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / ticksPerSecond;
}
