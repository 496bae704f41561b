import { spawn, type ChildProcess } from 'node:child_process';
import { Changes, packagePath } from '@fixp/util';

export interface CliOptions {
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  /** Another copy of `bin/fixp.js`. */
  program?: string;
  /** Its standard input. */
  input?: string;
}

export interface CliResult {
  /** Null if a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunningCli {
  child: ChildProcess;
  /** What it has printed so far. */
  output: { stdout: string; stderr: string };
  ended: Promise<CliResult>;
  /** Resolves once either stream matches. Rejects, with all that it printed, if it ends first. */
  printed(pattern: RegExp, timeoutMs?: number): Promise<void>;
}

/** Keeps a developer's own servers and exchange out of the tests. */
export const isolatedEnvironment: NodeJS.ProcessEnv = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(NATS_|DATABASE_URL$|FIXP_(?!LOG_LEVEL$|CACHE$))/.test(name))
    .map((name) => [name, undefined]),
);

/** Starts the built `fixp` command. */
export function spawnCli(words: string[], options: CliOptions = {}): RunningCli {
  const { env, cwd, input, program = packagePath('bin', 'fixp.js') } = options;
  const child = spawn(process.execPath, [program, ...words], {
    env: { ...process.env, ...isolatedEnvironment, ...env },
    cwd,
  });
  child.stdin.on('error', () => undefined).end(input);
  const output = { stdout: '', stderr: '' };
  const changes = new Changes();
  let closed = false;
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
      changes.notify();
    });
  }
  const ended = new Promise<CliResult>((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      closed = true;
      changes.notify();
      resolve({ code, ...output });
    });
  });
  async function printed(pattern: RegExp, timeoutMs = 100_000): Promise<void> {
    const matches = (): boolean => pattern.test(output.stdout) || pattern.test(output.stderr);
    await changes.until(() => closed || matches(), timeoutMs);
    if (!matches()) {
      const said = `${output.stdout}${output.stderr}`;
      throw new Error(`"fixp ${words.join(' ')}" did not print ${pattern}, but:\n${said}`);
    }
  }
  return { child, output, ended, printed };
}

/** Runs the built `fixp` command to its end. It does not throw on a non-zero exit code. */
export function runCli(words: string[], options?: CliOptions): Promise<CliResult> {
  return spawnCli(words, options).ended;
}
