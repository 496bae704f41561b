import { readFileSync } from 'node:fs';

/** A process's resident memory now. */
export function residentBytes(pid: number | undefined): number {
  return statusBytes(pid, 'VmRSS');
}

/** The most that a process has had resident. */
export function peakBytes(pid: number | undefined): number {
  return statusBytes(pid, 'VmHWM');
}

function statusBytes(pid: number | undefined, field: string): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(status)?.[1]) * 1024;
}
