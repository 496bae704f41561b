import { readdirSync, readFileSync } from 'node:fs';

/** The processor time that all threads of a process have had, in microseconds. */
export function cpuMicros(pid: number): number {
  return readdirSync(`/proc/${pid}/task`)
    .map((task) => parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8')) / 1000)
    .reduce((total, micros) => total + micros, 0);
}
