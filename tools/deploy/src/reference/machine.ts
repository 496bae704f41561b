import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Namespace } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Cgroups } from './cgroups.js';

export interface MachineOptions {
  name: string;
  address: string;
  /** For its own files. */
  folder: string;
  /** It appears as `/var/log`. */
  logs: string;
}

/** A kubelet sets these for the whole kernel, unless it finds them so. */
const kubeletSysctls = {
  'vm/overcommit_memory': 1,
  'vm/panic_on_oom': 0,
  'kernel/panic': 10,
  'kernel/panic_on_oops': 1,
  'kernel/keys/root_maxkeys': 1_000_000,
  'kernel/keys/root_maxbytes': 25_000_000,
};

const commandSeconds = 900;

/**
 * A host for a container engine or a kubelet: namespaces and cgroups of its own, with its own
 * `/etc`, `/run`, `/var/lib` and `/var/log`. The kernel's global sysctls are read-only there. All
 * that runs on it ends with this process.
 */
export class Machine {
  private logOfEnded?: string;

  private constructor(
    readonly options: MachineOptions,
    readonly network: Namespace,
    private readonly cgroups: Cgroups,
  ) {}

  static async start(options: MachineOptions): Promise<Machine> {
    const network = await Namespace.create();
    const cgroups = new Cgroups(`fixp-test-${process.pid}-${options.name}`);
    const machine = new Machine(options, network, cgroups);
    try {
      await machine.boot();
    } catch (error) {
      await machine.stop();
      throw error;
    }
    return machine;
  }

  /** Runs a bash script and gives its standard output. Rejects, with all it printed, if it fails. */
  async run(script: string, input = ''): Promise<string> {
    const limited = ['timeout', `${commandSeconds}`, 'bash', '-eo', 'pipefail', '-c', script];
    const child = this.spawn(limited);
    child.stdin.on('error', () => undefined).end(input);
    const [output, errors, [code]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'exit'),
    ]);
    if (code !== 0) {
      throw new Error(`${script} ended with ${code}\n${output}${errors}`);
    }
    return output;
  }

  /** Repeats a script until it succeeds. Gives up at once if a program that it serves has ended. */
  async waitUntil(script: string): Promise<void> {
    const succeeds = (): Promise<boolean> => {
      if (this.logOfEnded) {
        throw new Error(`A program ended:\n${readFileSync(this.logOfEnded, 'utf8').slice(-2000)}`);
      }
      return this.run(script).then(
        () => true,
        () => false,
      );
    };
    await waitFor(`"${script}" to succeed`, succeeds, { intervalMs: 500 });
  }

  /** Starts a program that runs until the machine stops, with a log of its name. */
  serve(program: string, flags: Record<string, string | number | boolean> = {}): void {
    const words = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
    const child = this.spawn([...program.split(' '), ...words]);
    const path = join(this.options.logs, `${program.split(' ')[0]}.log`);
    const log = createWriteStream(path).on('close', () => (this.logOfEnded ??= path));
    child.stdout.pipe(log, { end: false });
    child.stderr.pipe(log);
  }

  /** An object is written as JSON. */
  async write(path: string, content: string | object): Promise<void> {
    const bytes = typeof content === 'string' ? content : JSON.stringify(content);
    await this.run(`mkdir -p ${dirname(path)}; cat > ${path}`, bytes);
  }

  async stop(): Promise<void> {
    await this.network.close();
    await this.cgroups.remove();
  }

  /** Runs its arguments on the machine. It is a file so that one can look around during a test. */
  private get enterScript(): string {
    return join(this.options.logs, 'enter');
  }

  private spawn(words: string[]): ChildProcessWithoutNullStreams {
    return spawn(this.enterScript, words);
  }

  private async boot(): Promise<void> {
    const { name, folder, logs } = this.options;
    for (const part of ['etc', 'work', 'lib', 'home']) {
      mkdirSync(join(folder, part), { recursive: true });
    }
    mkdirSync(logs, { recursive: true });
    const setUp = [
      `hostname ${name}`,
      `cd ${folder}`,
      'mount -t overlay -o lowerdir=/etc,upperdir=etc,workdir=work etc /etc',
      `mount --bind lib /var/lib; mount --bind ${logs} /var/log; mount -t tmpfs run /run`,
      'umount --recursive --lazy /sys; mount -t sysfs sysfs /sys; mount -t bpf bpf /sys/fs/bpf',
      ...this.cgroups.mountCommands,
      ...['kernel', 'vm', 'fs'].map((part) => `mount -o bind,ro /proc/sys/${part}{,}`),
      ...Object.entries(kubeletSysctls).map(
        ([path, value]) =>
          `echo ${value} > ${basename(path)}; mount --bind ${basename(path)} /proc/sys/${path}`,
      ),
      'mount --make-rshared /',
      // As the first process, bash reaps the orphans while it waits.
      'echo; cat; exit',
    ];
    const unshare = 'unshare --cgroup --mount --uts --ipc --pid --kill-child --mount-proc';
    const launch = [...this.cgroups.joinCommands, `exec ${unshare} bash -ec "$0"`];
    const holder = this.network.start('sh', ['-ec', launch.join('\n'), setUp.join('\n')]);
    const errors = text(holder.stderr);
    await Promise.race([
      once(holder.stdout, 'data'),
      errors.then((said) => Promise.reject(new Error(`Cannot start ${name}: ${said}`))),
    ]);

    const namespaces = `--net --mount --uts --ipc --cgroup --pid=/proc/${holder.pid}/ns/pid_for_children`;
    const environment = `env -i PATH='${process.env.PATH}' HOME=${folder}/home`;
    const enter = [
      '#!/bin/sh -e',
      ...this.cgroups.joinCommands,
      `exec ${environment} nsenter --target ${holder.pid} ${namespaces} "$@"\n`,
    ];
    writeFileSync(this.enterScript, enter.join('\n'), { mode: 0o700 });
  }
}
