import { readdirSync, readFileSync } from 'node:fs';

/** The processor time that all threads of a process have had, in microseconds. */
export function cpuMicros(pid: number): number {
  return readdirSync(`/proc/${pid}/task`)
    .map((task) => parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8')) / 1000)
    .reduce((total, micros) => total + micros, 0);
}

/** What a process has resident: now (`VmRSS`), at its peak (`VmHWM`), or privately (`RssAnon`). */
export function memoryBytes(pid: number, field: 'VmRSS' | 'VmHWM' | 'RssAnon'): number {
  const kibibytes = new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(procFile(pid, 'status'))?.[1];
  return Number(kibibytes ?? 0) * 1024;
}

export function childrenOf(pid: number): number[] {
  return procFile(pid, `task/${pid}/children`).split(' ').filter(Boolean).map(Number);
}

/** Empty once the process has gone, as a PostgreSQL backend may between two reads. */
export function procFile(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}
