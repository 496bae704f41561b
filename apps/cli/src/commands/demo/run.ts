import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import type { DemoFile } from '@fixp/cli-kit';
import { findConnection } from '@fixp/client';
import {
  addBackground,
  addGateway,
  demoFile,
  type DemoResult,
  runDemos,
  withBackground,
  withGatewayPage,
} from '@fixp/demo';
import { freePorts } from '@fixp/servers';
import { bringUp, stopSignal, type Supervisor } from '@fixp/supervisor';
import { messageOf } from '@fixp/util';

const settleSeconds = 120;

export async function runDemo(flags: { once?: boolean; tls?: boolean }): Promise<void> {
  const signal = stopSignal();
  const interrupted = once(signal, 'abort').then(() => undefined);
  const data = await mkdtemp(join(tmpdir(), 'fixp-demo-'));
  const freePort = async (): Promise<number> => (await freePorts(1))[0];
  const file = await demoFile(freePort);
  await addGateway(file, freePort);
  await addBackground(file, freePort);
  const text = stringify(file, { aliasDuplicateObjects: false });
  await writeFile(join(data, 'exchange.yaml'), text);

  console.log('Starting the demo exchange');
  const started = performance.now();
  let supervisor: Supervisor | undefined;
  let results: DemoResult[] | undefined;
  try {
    const { tls } = flags;
    supervisor = await bringUp({
      file: { text },
      data,
      tls,
      disposable: true,
      settleSeconds,
      signal,
    });
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    console.log(`Ready in ${seconds} s: ${describe(file, supervisor)}\n`);
    const connection = findConnection({ data, token: supervisor.connection.token });
    results = await Promise.race([runDemos(file, connection, print), interrupted]);
    const running = supervisor;
    const finish = async (result: Omit<DemoResult, 'title'>, page?: string): Promise<void> => {
      results?.push({ title: 'Gateway', ...result });
      print({ title: 'Gateway', ...result });
      if (!flags.once) {
        const stayUp = (): Promise<void> => {
          printWhatNext(running, page);
          return interrupted;
        };
        await withBackground(file, running.connection, stayUp).catch((error: unknown) => {
          console.error(`The demo's light traffic could not start: ${messageOf(error)}`);
          return stayUp();
        });
      }
    };
    if (results) {
      await withGatewayPage(file, data, (page, arrived) => finish({ arrived }, page)).catch(
        (error: unknown) => finish({ arrived: [], failure: messageOf(error) }),
      );
    }
  } catch (error) {
    if (!signal.aborted) {
      throw error;
    }
  } finally {
    await supervisor?.stop();
  }

  const missed = results?.filter(({ failure }) => failure).map(({ title }) => title) ?? [];
  if (missed.length > 0) {
    throw new Error(
      `Traffic did not arrive for ${missed.join(', ')}. The logs are in ${join(data, 'logs')}`,
    );
  }
  await rm(data, { recursive: true, force: true });
  if (!results) {
    // The interrupted traffic may still be waiting for frames that will not come.
    process.exit(flags.once ? 1 : 0);
  }
}

function describe(file: DemoFile, { feed }: Supervisor): string {
  return `${Object.keys(file.members).length} members on ${feed.current?.switches.length} switches`;
}

function print({ title, arrived, failure }: DemoResult): void {
  console.log(title);
  arrived.forEach((line) => console.log(`  ok      ${line}`));
  if (failure) {
    console.log(`  FAILED  ${failure}`);
  }
}

function printWhatNext({ connection, data }: Supervisor, page = 'none'): void {
  console.log(`
Console   ${connection.console}/#token=${connection.token}
Page      ${page}
Commands  npx fixp status --data ${data}
File      ${join(data, 'exchange.yaml')}
Ctrl-C stops the exchange and removes its data.`);
}
