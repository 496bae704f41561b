import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { text } from 'node:stream/consumers';
import type Koffi from 'koffi';
import { killProcess } from './kill-process.js';

const CLONE_NEWNET = 0x40000000;
const commandTimeoutMs = 100_000;

/** Why network namespaces cannot be made here, if they cannot. */
export function whyNoNamespaces(): string | undefined {
  if (process.platform !== 'linux' || process.getuid?.() !== 0) {
    return 'network namespaces need root on Linux';
  }
  const trial = spawnSync('unshare', ['--net', 'ip', 'link', 'add', 'type', 'veth']);
  return trial.status === 0 ? undefined : 'cannot make a veth pair with unshare and ip';
}

/**
 * A network namespace with its loopback up. It has no name: a child process holds it, and ends
 * when this process does, so nothing is left behind even after `kill -9`.
 */
export class Namespace {
  private readonly children = new Set<ChildProcessWithoutNullStreams>();

  private constructor(private readonly holder: ChildProcessWithoutNullStreams) {
    this.track(holder);
  }

  static async create(): Promise<Namespace> {
    const holder = spawn('unshare', ['--net', 'sh', '-c', 'ip link set lo up && echo && exec cat']);
    await new Promise((resolve, reject) => {
      holder.stdout.once('data', resolve);
      holder.once('error', reject);
      holder.once('exit', () => reject(new Error('Cannot make a network namespace')));
    });
    return new Namespace(holder);
  }

  /** What `ip link set … netns` takes. */
  get id(): number {
    return this.holder.pid ?? 0;
  }

  /** Starts a program inside. It is killed when the namespace is closed or this process ends. */
  start(
    command: string,
    args: string[],
    environment = process.env,
  ): ChildProcessWithoutNullStreams {
    const inside = [`--net=${this.path}`, 'setpriv', '--pdeathsig', 'KILL', command, ...args];
    return this.track(spawn('nsenter', inside, { env: environment }));
  }

  /** Runs a program inside and gives its output. Rejects, with all that it printed, if it fails. */
  async run(command: string, ...args: string[]): Promise<string> {
    return this.finish(this.start(command, args), [command, ...args].join(' '), '');
  }

  /** Runs `ip` commands, each written without the word `ip`. */
  async ip(...commands: string[]): Promise<string> {
    const child = this.start('ip', ['-batch', '-']);
    return this.finish(child, `ip ${commands.join('; ')}`, `${commands.join('\n')}\n`);
  }

  /**
   * Moves this thread inside, until the result is called. Sockets that it opens and processes that
   * it starts meanwhile belong to the namespace for good.
   */
  enter(): () => void {
    const before = openSync('/proc/thread-self/ns/net', 'r');
    moveTo(openSync(this.path, 'r'));
    return () => moveTo(before);
  }

  /** Opens sockets inside. Keep `open` short, for all that this thread does meanwhile is inside. */
  async within<Result>(open: () => Result | Promise<Result>): Promise<Result> {
    const leave = this.enter();
    try {
      return await open();
    } finally {
      leave();
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.children].map(killProcess));
  }

  private get path(): string {
    if (!this.children.has(this.holder)) {
      throw new Error('The network namespace is closed');
    }
    return `/proc/${this.id}/ns/net`;
  }

  private track(child: ChildProcessWithoutNullStreams): ChildProcessWithoutNullStreams {
    this.children.add(child);
    const forget = (): boolean => this.children.delete(child);
    return child.once('exit', forget).once('error', forget);
  }

  private async finish(
    child: ChildProcessWithoutNullStreams,
    what: string,
    input: string,
  ): Promise<string> {
    const timer = setTimeout(() => child.kill('SIGKILL'), commandTimeoutMs);
    // A program that ends without reading its input is judged by its exit code.
    child.stdin.on('error', () => undefined).end(input);
    const [output, errors, [code, signal]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'exit'),
    ]).finally(() => clearTimeout(timer));
    if (code !== 0) {
      throw new Error(`${what} ended with ${code ?? signal}\n${output}${errors}`);
    }
    return output;
  }
}

function moveTo(namespaceFd: number): void {
  const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
  const result = koffi.load(null).func('int setns(int, int)')(namespaceFd, CLONE_NEWNET);
  closeSync(namespaceFd);
  if (result !== 0) {
    throw new Error(`Cannot enter a network namespace: error ${koffi.errno()}`);
  }
}
