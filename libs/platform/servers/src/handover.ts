// Lets a developer run one service of a running exchange in place of the supervised processes.
// The service is theirs while their connection lasts, so it comes back however their program ends.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { ProcessSpec } from './managed-process.js';
import { writePrivateFile } from './private-file.js';
import type { ProcessGroup } from './process-group.js';

/** Only the owner of the data folder can read the key, as with the folder's other secrets. */
const offerFile = 'handover.json';

type Command = Pick<ProcessSpec, 'name' | 'arguments' | 'environment'>;

export interface Handover {
  /** How the supervisor ran each process of the service. */
  commands: Command[];
  /** Closing it gives the service back. It closes by itself when the exchange stops. */
  socket: Socket;
}

/** Gives the function that withdraws the offer, which must be called before the group stops. */
export async function offerHandover(group: ProcessGroup): Promise<() => void> {
  const key = randomUUID();
  const holders = new Map<string, Socket>();

  async function handOver(service: string, socket: Socket): Promise<void> {
    const members = group.all.filter(({ spec }) => spec.service === service);
    if (members.length === 0 || holders.has(service)) {
      const state = holders.has(service) ? 'is already being served' : 'is not running';
      socket.end(`${JSON.stringify({ error: `${service} ${state} in ${group.folder}` })}\n`);
      return;
    }
    holders.set(service, socket);
    const closed = new Promise((resolve) => socket.once('close', resolve));
    await Promise.all(members.map((member) => member.stop()));
    socket.write(`${JSON.stringify({ commands: members.map(({ spec }) => spec) })}\n`);
    await closed;
    if (holders.delete(service)) {
      members.filter((member) => group.all.includes(member)).forEach((member) => member.start());
    }
  }

  const server = createServer((socket) => {
    socket.unref().on('error', () => undefined);
    socket.once('data', (request) => {
      const [givenKey, service] = request.toString().split(' ');
      if (givenKey === key && server.listening) {
        handOver(service, socket).catch(() => socket.destroy());
      } else {
        socket.destroy();
      }
    });
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const { port } = server.address() as AddressInfo;
  writePrivateFile(join(group.folder, offerFile), JSON.stringify({ port, key }));
  return () => {
    rmSync(join(group.folder, offerFile), { force: true });
    server.close();
    holders.forEach((socket) => socket.destroy());
    holders.clear();
  };
}

/** Resolves once the supervisor has stopped its own processes of the service. */
export async function requestHandover(folder: string, service: string): Promise<Handover> {
  let socket: Socket;
  let reply: { commands: Command[]; error?: string };
  try {
    const offer = readFileSync(join(folder, offerFile), 'utf8');
    const { port, key } = JSON.parse(offer) as { port: number; key: string };
    socket = connect(port, '127.0.0.1');
    socket.write(`${key} ${service}`);
    const { value } = await createInterface(socket)[Symbol.asyncIterator]().next();
    reply = JSON.parse(value as string) as typeof reply;
  } catch (cause) {
    const advice = 'Start one with "npx fixp up FILE", or set FIXP_DATA to its data folder.';
    throw new Error(`No exchange is running in ${folder}. ${advice}`, { cause });
  }
  if (reply.error) {
    throw new Error(reply.error);
  }
  return { commands: reply.commands, socket };
}
