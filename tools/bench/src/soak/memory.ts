import { childrenOf, memoryBytes } from '@fixp/bench-kit';
import type { ManagedProcess } from '@fixp/servers';

/** In MiB. Only Node processes have a heap. */
export interface Memory {
  resident: number;
  heap?: number;
}

const collector = `
  import { setFlagsFromString } from 'node:v8';
  import { runInNewContext } from 'node:vm';
  setFlagsFromString('--expose-gc');
  process.on('SIGUSR2', () => runInNewContext('gc')());`;

/** NODE_OPTIONS under which a process collects its garbage when `memoryOf` asks. */
export const nodeOptions = `--import=data:text/javascript;base64,${btoa(collector)}`;

export async function memoryOf(member: ManagedProcess): Promise<Memory> {
  const resident = privateBytes(member.pid ?? 0) / 2 ** 20;
  if (member.spec.command !== process.execPath) {
    return { resident };
  }
  member.signal('SIGUSR2');
  // The process has handled the signal by the time that it answers a second request.
  await (await fetch(`http://${member.spec.http}/healthz`)).text();
  const metrics = await (await fetch(`http://${member.spec.http}/metrics`)).text();
  const gauge = (name: string): number =>
    Number(new RegExp(`^nodejs_${name}_bytes (\\d+)`, 'm').exec(metrics)?.[1]) / 2 ** 20;
  return { resident, heap: gauge('heap_size_used') + gauge('external_memory') };
}

/** Of a process and its children. Mapped files and PostgreSQL's fixed shared buffers are left out. */
function privateBytes(pid: number): number {
  return childrenOf(pid).reduce(
    (sum, child) => sum + privateBytes(child),
    memoryBytes(pid, 'RssAnon'),
  );
}
