import { once } from 'node:events';
import { dataFolder } from '@fixp/client';
import { maxFileBytes } from '@fixp/exchange-file';
import { bringUp, stopSignal } from '@fixp/supervisor';
import { readTextFile } from '@fixp/util';

interface UpFlags {
  data?: string;
  planes?: string;
  replicas: number;
  natsNodes: number;
  tls?: boolean;
}

export async function runUp(path: string | undefined, flags: UpFlags): Promise<void> {
  const file =
    path === undefined
      ? undefined
      : { name: path, text: await readTextFile(path, { maxBytes: maxFileBytes }) };
  const signal = stopSignal();
  const supervisor = await bringUp({
    file,
    data: dataFolder(flags.data),
    planes: flags.planes === 'all' ? 'all' : flags.planes?.split(',').map((name) => name.trim()),
    replicas: flags.replicas,
    natsNodes: flags.natsNodes,
    tls: flags.tls,
    onNotice: (text) => console.error(text),
    signal,
  }).catch((error: unknown) => (signal.aborted ? undefined : Promise.reject(error)));
  if (!supervisor) {
    return;
  }

  const { connection, data, feed } = supervisor;
  const { name, revision = 0 } = feed.current ?? {};
  console.log(
    [
      revision > 0
        ? `Ready: ${name} is forwarding at revision ${revision}`
        : 'Ready: the exchange is empty. Fill it with "fixp apply FILE".',
      `  API      ${connection.server}`,
      `  Console  ${connection.console}`,
      `  Data     ${data}`,
    ].join('\n'),
  );
  if (!signal.aborted) {
    await once(signal, 'abort');
  }
  await supervisor.stop();
}
