import { readFileSync } from 'node:fs';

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
  private readonly seen: { name: string; pid?: number; firstSeconds?: number; usage?: Usage }[];
  private readonly timer = setInterval(() => this.sample(), sampleMs);

  constructor(processes: { name: string; pid?: number }[]) {
    this.seen = processes.map(({ name, pid }) => ({ name, pid }));
    this.sample();
  }

  stop(): Usage[] {
    clearInterval(this.timer);
    this.sample();
    return this.seen.flatMap(({ usage }) => usage ?? []);
  }

  private sample(): void {
    for (const entry of this.seen) {
      const children = read(entry.pid, `task/${entry.pid}/children`).split(' ').filter(Boolean);
      const family = [entry.pid, ...children.map(Number)];
      const peakBytes = Math.max(...family.map(peakBytesOf));
      if (peakBytes > 0) {
        const seconds = family.reduce((sum: number, pid) => sum + cpuSecondsOf(pid), 0);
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
function cpuSecondsOf(pid: number | undefined): number {
  const fields = read(pid, 'stat')
    .replace(/^.*\) /, '')
    .split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / ticksPerSecond;
}

function peakBytesOf(pid: number | undefined): number {
  return Number(/^VmHWM:\s*(\d+)/m.exec(read(pid, 'status'))?.[1] ?? 0) * 1024;
}

/** Empty once the process has gone. */
function read(pid: number | undefined, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}
