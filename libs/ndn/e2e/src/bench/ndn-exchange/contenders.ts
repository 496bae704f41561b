import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { startExchange } from '@fixp/exchange-harness';
import { freeAddress, type Namespace, temporaryFolder } from '@fixp/test-kit';
import { Nfd } from '../../support/nfd.js';
import { Generator, prefix } from './generator.js';

export interface Contender {
  name: string;
  generator: Generator;
  /** The id of each process that handles packets, by its name. */
  processes: Record<string, number>;
  stop(): Promise<void>;
}

/** Two edges and a core switch. The control services keep running. */
export async function startFixp(): Promise<Contender> {
  const faces = [await freeAddress(), await freeAddress()];
  const portOn = async (face: string): Promise<object> => ({
    vxlan: { listen: await freeAddress(), remote: await freeAddress(), vni: 1 },
    ndn: { faces: [`udp://${face}`], allow: [prefix] },
  });
  const exchange = await startExchange({
    name: 'bench',
    switches: { 'edge-a': {}, 'edge-b': {}, core: {} },
    links: [
      ['edge-a/31', 'core/1'],
      ['edge-b/31', 'core/2'],
    ],
    members: {
      consumer: { ports: { 'edge-a/1': await portOn(faces[0]) } },
      producer: { ports: { 'edge-b/1': await portOn(faces[1]) } },
    },
  });
  const generator = await Generator.open(faces[0], faces[1]);
  generator.register();
  const names = ['npc.edge-a', 'switch', 'npc.edge-b'];
  return {
    name: 'FIXP',
    generator,
    processes: Object.fromEntries(names.map((name) => [name, exchange.process(name).pid ?? 0])),
    stop: () => exchange.stop(),
  };
}

export async function startNfds(namespace: Namespace): Promise<Contender> {
  const folder = temporaryFolder();
  const first = await Nfd.start(namespace, { folder: join(folder, 'first'), udpPort: 6363 });
  const second = await Nfd.start(namespace, { folder: join(folder, 'second'), udpPort: 6364 });
  const generator = await Generator.open('127.0.0.1:6363', '127.0.0.1:6364');
  for (const [nfd, port] of [
    [first, 6364],
    [second, generator.producerPort],
  ] as const) {
    await nfd.run('nfdc', 'face', 'create', `udp4://127.0.0.1:${port}`);
    await nfd.run('nfdc', 'route', 'add', prefix, `udp4://127.0.0.1:${port}`);
  }
  return {
    name: 'two NFDs',
    generator,
    processes: { first: first.process.pid ?? 0, second: second.process.pid ?? 0 },
    stop: () => rm(folder, { recursive: true }),
  };
}
