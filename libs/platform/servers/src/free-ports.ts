import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

/** Below the range that systems hand to outgoing connections, and above the examples' ports. */
export const firstFreePort = 25_000;
const lastFreePort = 32_000;

const claimed = new Set<number>();

/**
 * Loopback ports that are free for both TCP and UDP. On Linux no other caller, in any process, is
 * given them while this process lives, so a server can be started or restarted on one at any time.
 */
export async function freePorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  for (let tries = 0; ports.length < count; tries++) {
    if (tries > 1000 + 4 * count) {
      throw new Error(
        `Found no free port on 127.0.0.1 from ${firstFreePort} to ${lastFreePort}. Is loopback up?`,
      );
    }
    const port = randomInt(firstFreePort, lastFreePort + 1);
    if ((await claim(port)) && (await isFree(port))) {
      ports.push(port);
    }
  }
  return ports;
}

export async function freeAddress(): Promise<string> {
  const [port] = await freePorts(1);
  return `127.0.0.1:${port}`;
}

async function claim(port: number): Promise<boolean> {
  if (claimed.has(port)) {
    return false;
  }
  claimed.add(port);
  return (
    process.platform !== 'linux' || listens(createServer().listen(`\0fixp-port-${port}`).unref())
  );
}

async function isFree(port: number): Promise<boolean> {
  const tcp = createServer().listen(port, '127.0.0.1');
  const udp = createSocket('udp4').bind(port, '127.0.0.1');
  const results = await Promise.all([listens(tcp), listens(udp)]);
  await Promise.all([tcp, udp].map((socket) => new Promise((done) => socket.close(() => done(0)))));
  return results.every(Boolean);
}

function listens(socket: Server | ReturnType<typeof createSocket>): Promise<boolean> {
  return once(socket, 'listening').then(
    () => true,
    () => false,
  );
}
