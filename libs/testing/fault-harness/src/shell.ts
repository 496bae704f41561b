import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Namespace } from '@fixp/test-kit';

/**
 * A shell that waits in a namespace. Starting a process stalls this one, and with it the traffic
 * that a test is timing, for some 10 ms. Giving a command to the shell does not.
 */
export class Shell {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly results: AsyncIterator<string, undefined>;

  constructor(namespace: Namespace) {
    this.child = namespace.start('sh', ['-f']);
    this.results = createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  /** Rejects, with what the command printed, if it fails. */
  async run(command: string): Promise<void> {
    this.child.stdin.write(`output=$({ ${command}; } 2>&1 < /dev/null); echo $? $output\n`);
    const { value: result = 'no answer from the shell' } = await this.results.next();
    if (result.split(' ')[0] !== '0') {
      throw new Error(`${command} ended with ${result}`);
    }
  }

  close(): void {
    this.child.stdin.end();
  }
}
