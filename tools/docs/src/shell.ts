import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { waitFor } from '@fixp/util';

/** One bash for a whole page, so that variables, the folder and jobs last as in a terminal. */
export class Shell {
  private readonly bash;
  private readonly statuses;

  constructor(folder: string, path = process.env.PATH) {
    const env = Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^FIXP_(DATA|SERVER|TOKEN)$/.test(name)),
    );
    this.bash = spawn('bash', ['-m', '-o', 'pipefail'], {
      cwd: folder,
      env: { ...env, PATH: path, NO_COLOR: '1', npm_config_update_notifier: 'false' },
      stdio: ['pipe', 'pipe', 'ignore'],
      detached: true,
    });
    this.statuses = createInterface(this.bash.stdout);
    this.bash.once('exit', () => this.statuses.emit('error', new Error('The shell has exited.')));
    this.statuses.on('error', () => undefined);
    // Root may have no sudo.
    this.bash.stdin.write('set -m; if [ "$UID" = 0 ]; then sudo() { "$@"; }; fi\n');
  }

  /** Runs a command with both its outputs going to `log`, and gives its exit status. */
  async run(command: string, log: string, timeoutMs: number): Promise<number> {
    this.bash.stdin.write(`{ ${command}\n} > '${log}' 2>&1 < /dev/null; echo $?\n`);
    const [status] = await once(this.statuses, 'line', { signal: AbortSignal.timeout(timeoutMs) });
    return Number(status);
  }

  /** Stops all that the page left running: the processes of this shell's session. */
  async close(): Promise<void> {
    for (const id of this.processIds()) {
      spawnSync('kill', [id]);
    }
    await waitFor("the page's processes to stop", () => this.processIds().length === 0);
  }

  private processIds(): string[] {
    const words = ['--no-headers', '-o', 'pid,state', '--sid', String(this.bash.pid)];
    return spawnSync('ps', words, { encoding: 'utf8' }).stdout.match(/\d+(?= +[^Z ])/g) ?? [];
  }
}
