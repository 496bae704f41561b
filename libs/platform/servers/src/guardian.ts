import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/** Reads lists of process ids. When its input ends, it stops those of the last list. */
const script = `
while read -r line; do pids=$line; done
kill -CONT $pids; kill -INT $pids
for second in 1 2 3 4 5 6; do
  alive=
  for pid in $pids; do kill -0 $pid && alive="$alive $pid"; done
  [ -z "$alive" ] && exit
  pids=$alive; sleep 1
done
kill -KILL $pids`;

/** A small shell process that stops this process's children if this one is killed. */
export class Guardian {
  private readonly shell = spawn('/bin/sh', ['-c', script, 'fixp-guardian'], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    cwd: '/',
  });
  private readonly ended = new Promise((resolve) => {
    this.shell.once('exit', resolve).once('error', resolve);
  });

  constructor() {
    // If it has been killed, the next `fixp up` still finds the orphans.
    this.shell.stdin.on('error', () => undefined);
    (this.shell.stdin as Socket).unref();
    this.shell.unref();
  }

  get pid(): number | undefined {
    return this.shell.pid;
  }

  watch(pids: number[]): void {
    this.shell.stdin.write(`${pids.join(' ')}\n`);
  }

  async stop(): Promise<void> {
    this.shell.ref();
    this.shell.stdin.end('\n');
    await this.ended;
  }
}
