import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';

/** Sends SIGKILL and waits for the exit, before which the process still holds its ports. */
export async function killProcess(child: ChildProcess): Promise<void> {
  if (child.exitCode === null && child.signalCode === null) {
    child.kill('SIGKILL');
    await once(child, 'exit');
  }
}
