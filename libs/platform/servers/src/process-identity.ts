import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** Distinguishes a process from a later one with the same pid. Undefined if it has exited. */
export function identityOf(pid: number): string | undefined {
  if (process.platform !== 'linux') {
    const listing = spawnSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8' });
    return listing.stdout?.trim() || undefined;
  }
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [state, startTime] = [fields[0], fields[19]];
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return state === 'Z' || state === 'X' ? undefined : `${boot}/${startTime}`;
  } catch {
    return undefined;
  }
}

export function isAlive({ pid, identity }: { pid?: number; identity?: string }): boolean {
  return pid !== undefined && identity !== undefined && identityOf(pid) === identity;
}
