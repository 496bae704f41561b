import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { CallError, findConnection, FixpClient } from '@fixp/client';
import { parseExchangeFile } from '@fixp/exchange-file';
import { parseEndpoint } from '@fixp/frames';
import { manifests } from '@fixp/manifests';
import type { Exchange } from '@fixp/model';
import { waitFor } from '@fixp/util';
import { choosePlanes, planesUsedBy } from './planes.js';
import type { SupervisorOptions } from './options.js';
import { Supervisor } from './supervisor.js';

export interface ExchangeFile {
  text: string;
  /** For error messages. */
  name?: string;
}

export interface UpOptions extends SupervisorOptions {
  /** Without it, the exchange resumes what the data folder holds. */
  file?: ExchangeFile;
  /** Fails if the switches are not programmed by then. Otherwise it waits, and says for what. */
  settleSeconds?: number;
}

const settleRoundSeconds = 8;

/** What `fixp up` does. Resolves once the exchange forwards. */
export async function bringUp(options: UpOptions): Promise<Supervisor> {
  const { file, signal } = options;
  const exchange =
    file && parseExchangeFile(file.text, manifests, { fileName: file.name }).exchange;
  const planes = [...choosePlanes(options.planes), ...(exchange ? planesUsedBy(exchange) : [])];
  const supervisor = await Supervisor.start({
    ...options,
    planes: [...new Set(planes)],
    preflight: exchange && (() => refusePortsInUse(exchange)),
  });
  let client: FixpClient | undefined;
  try {
    const { data, connection } = supervisor;
    client = new FixpClient(findConnection({ data, token: connection.token }));
    if (file) {
      const request = { file: file.text, fileName: file.name, waitSeconds: 0 };
      await client.exchange.apply(request, { signal });
    }
    const revision = await settle(client, options);
    const { feed } = supervisor;
    await waitFor(`revision ${revision}`, () => (feed.current?.revision ?? 0) >= revision);
    return supervisor;
  } catch (error) {
    await supervisor.stop();
    throw error;
  } finally {
    client?.close();
  }
}

async function settle(client: FixpClient, options: UpOptions): Promise<number> {
  const { signal, settleSeconds = Infinity, onNotice } = options;
  const deadline = performance.now() + settleSeconds * 1000;
  const reported = new Set<string>();
  for (;;) {
    const { revision, problems } = await client.exchange
      .settle({ waitSeconds: settleRoundSeconds }, { signal })
      .catch((error: unknown) => {
        if (error instanceof CallError && error.code === status.UNAVAILABLE) {
          return { revision: 0, problems: [error.message] };
        }
        throw error;
      });
    if (problems.length === 0) {
      return revision;
    }
    if (performance.now() > deadline) {
      throw new Error(`The exchange does not forward:\n  ${problems.join('\n  ')}`);
    }
    for (const problem of problems.filter((text) => !reported.has(text))) {
      reported.add(problem);
      onNotice?.(`Waiting: ${problem}`);
    }
    await delay(250, undefined, { signal });
  }
}

async function refusePortsInUse(exchange: Exchange): Promise<void> {
  const local = exchange.switches.filter(({ address }) => !address).map(({ name }) => name);
  for (const port of [...exchange.ports, ...exchange.links.flatMap(({ ends }) => ends)]) {
    const { attachment } = port;
    const isLocal = attachment?.kind === 'vxlan' && local.includes(port.switch);
    if (isLocal && (await isInUse(attachment.listen))) {
      throw new Error(
        `Port ${port.switch}/${port.number} cannot listen on ${attachment.listen}: that UDP ` +
          'port is in use. Stop the program that has it, or change "listen" in the file.',
      );
    }
  }
}

async function isInUse(address: string): Promise<boolean> {
  const { family, host, port } = parseEndpoint(address);
  const socket = createSocket(`udp${family}`).bind(port, host);
  const inUse = await once(socket, 'listening').then(
    () => false,
    (error: NodeJS.ErrnoException) => error.code === 'EADDRINUSE',
  );
  await once(socket.close(), 'close');
  return inUse;
}
