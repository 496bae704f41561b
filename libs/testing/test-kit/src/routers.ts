import { type ChildProcessWithoutNullStreams, execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { waitFor } from '@fixp/util';
import { hasProgram } from './describe-if.js';
import { killProcess } from './kill-process.js';
import { type Namespace, whyNoNamespaces } from './namespace.js';
import { temporaryFolder } from './temporary-folder.js';

const frrDaemons = '/usr/lib/frr';

/** Why `startBird` cannot be used here, if it cannot. */
export function whyNoBird(): string | undefined {
  return whyNoNamespaces() ?? (hasProgram('bird') ? undefined : 'needs BIRD 2');
}

/** Why `startFrr` cannot be used here, if it cannot. */
export function whyNoFrr(): string | undefined {
  return whyNoNamespaces() ?? (existsSync(join(frrDaemons, 'bgpd')) ? undefined : 'needs FRR');
}

/** A stock routing daemon in a network namespace. Stop it to remove its files. */
export class Router {
  /** All that it has printed. */
  log = '';

  constructor(
    private readonly child: ChildProcessWithoutNullStreams,
    private readonly folder: string,
    private readonly shell: string[],
  ) {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (data) => (this.log += data));
    }
  }

  /** Runs a command of `birdc` or `vtysh`, such as `show route`. */
  async ask(command: string): Promise<string> {
    const [program, ...args] = this.shell;
    return (await promisify(execFile)(program, [...args, command])).stdout;
  }

  /** Repeats a command until its output matches, and gives that output. */
  async waitFor(command: string, expected: RegExp): Promise<string> {
    let output = '';
    const matches = async (): Promise<boolean> => {
      output = await this.ask(command).catch(String);
      return expected.test(output) || !this.isRunning;
    };
    await waitFor(command, matches, { intervalMs: 100 }).catch(() => undefined);
    if (!expected.test(output)) {
      throw new Error(`"${command}" did not show ${expected}:\n${output}\n${this.log}`);
    }
    return output;
  }

  /** Ends it at once, as a loss of power would: it says no goodbye, and leaves its routes. */
  async stop(): Promise<void> {
    await killProcess(this.child);
    await rm(this.folder, { recursive: true, force: true });
  }

  private get isRunning(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }
}

/** Starts BIRD 2 with the text of a `bird.conf`. */
export async function startBird(host: Namespace, configuration: string): Promise<Router> {
  const folder = temporaryFolder();
  const [file, socket] = ['bird.conf', 'bird.ctl'].map((name) => join(folder, name));
  await writeFile(file, configuration);
  const child = host.start('bird', ['-f', '-c', file, '-s', socket]);
  const router = new Router(child, folder, ['birdc', '-s', socket]);
  await router.waitFor('show status', /Daemon is up/);
  return router;
}

/** Starts FRR's zebra and bgpd with the text of an `frr.conf`. */
export async function startFrr(host: Namespace, configuration: string): Promise<Router> {
  const folder = temporaryFolder();
  const file = join(folder, 'frr.conf');
  await writeFile(file, configuration);
  await writeFile(join(folder, 'vtysh.conf'), '');
  await chmod(folder, 0o777);
  const daemon = (name: string): string =>
    `${frrDaemons}/${name} -P 0 -f /dev/null --log stdout --vty_socket ${folder} ` +
    `-z ${folder}/zserv.api -i ${folder}/${name}.pid`;
  // The daemons change user, which would let them outlive this process, and write to /var/tmp.
  const isolated = ['--pid', '--mount', '--fork', '--kill-child'];
  const script = [
    'mount -t tmpfs tmpfs /var/tmp',
    `${daemon('zebra')} &`,
    `until [ -S ${folder}/zserv.api ]; do sleep 0.05; done`,
    `${daemon('bgpd')} &`,
    'wait',
  ];
  const child = host.start('unshare', [...isolated, 'sh', '-c', script.join('\n')]);
  const options = ['--vty_socket', folder, '--config_dir', folder];
  const router = new Router(child, folder, ['vtysh', ...options, '-c']);
  await router.waitFor('show daemons', /zebra.*bgpd/);
  await promisify(execFile)('vtysh', [...options, '-f', file]);
  return router;
}
