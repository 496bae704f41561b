import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { Mutex } from 'async-mutex';
import { context, type Plugin } from 'esbuild';
import { Guardian, requestHandover, type Handover } from '@fixp/servers';
import { bundleOptions } from './bundle.js';

const outdir = '.nx/serve';
const stopTimeoutMs = 10_000;

/** Runs an app, and again after each change to its source, until a signal or the exchange's end. */
export async function serve(app: string): Promise<void> {
  const handover = await requestHandover(resolve(process.env.FIXP_DATA || '.fixp'), app);
  const ended = new Promise<string>((end) => {
    handover.socket.once('close', () => end('The exchange has stopped.'));
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      process.on(signal, () => end(`Gave ${app} back to the exchange.`));
    }
  });
  const guardian = new Guardian();
  const restarts = new Mutex();
  let children: ChildProcess[] = [];

  const restart = async (): Promise<void> => {
    await Promise.all(children.map(stop));
    console.error(`Serving ${app} from the checkout.`);
    children = handover.commands.map((command) => start(app, command));
    guardian.watch(children.flatMap(({ pid }) => pid ?? []));
  };
  const restartOnBuild: Plugin = {
    name: 'restart',
    setup: (bundler) =>
      bundler.onEnd(({ errors }) => (errors.length > 0 ? null : restarts.runExclusive(restart))),
  };
  const { plugins = [], ...options } = bundleOptions([app], outdir);
  const watcher = await context({
    ...options,
    plugins: [...plugins, restartOnBuild],
    sourcemap: true,
    logLevel: 'error',
  });
  await watcher.watch();

  const farewell = await ended;
  await watcher.dispose();
  // Never released, so that nothing starts after this.
  await restarts.acquire();
  await Promise.all(children.map(stop));
  await guardian.stop();
  handover.socket.destroy();
  console.error(farewell);
}

function start(app: string, command: Handover['commands'][number]): ChildProcess {
  const { FIXP_LOG_LEVEL, NODE_OPTIONS } = { ...command.environment, ...process.env };
  const env = { ...command.environment, FIXP_LOG_LEVEL, NODE_OPTIONS };
  const flags = [...command.arguments.slice(0, -1), '--enable-source-maps'];
  const child = spawn(process.execPath, [...flags, `${outdir}/${app}.js`], {
    env,
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  return child.on('exit', (code) => {
    if (code && !child.killed) {
      console.error(`${command.name} exited with code ${code}. It starts again after a change.`);
    }
  });
}

async function stop(child: ChildProcess): Promise<void> {
  if (child.kill('SIGINT')) {
    const timer = setTimeout(() => child.kill('SIGKILL'), stopTimeoutMs);
    await once(child, 'exit');
    clearTimeout(timer);
  }
}
