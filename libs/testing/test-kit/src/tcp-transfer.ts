import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import type { Namespace } from './namespace.js';

export interface Digest {
  bytes: number;
  sha256: string;
}

const chunkBytes = 1 << 20;
const timeoutMs = 100_000;

/** Sends random bytes over TCP to `address` of one host from another, and digests both ends. */
export async function transferOverTcp(
  from: Namespace,
  to: Namespace,
  address: string,
  bytes: number,
): Promise<{ sent: Digest; received: Digest }> {
  const signal = AbortSignal.timeout(timeoutMs);
  const server = createServer();
  await to.within(() => once(server.listen(0, address), 'listening'));
  const { port } = server.address() as AddressInfo;
  const client = await from.within(async () => {
    const socket = connect({ port, host: address, signal });
    // The socket is made on the next tick.
    await new Promise((resolve) => process.nextTick(resolve));
    return socket;
  });
  const hash = createHash('sha256');
  function* chunks(): Generator<Buffer> {
    for (let left = bytes; left > 0; left -= chunkBytes) {
      const chunk = randomBytes(Math.min(left, chunkBytes));
      hash.update(chunk);
      yield chunk;
    }
  }
  try {
    const [received] = await Promise.all([
      once(server, 'connection', { signal }).then(([socket]) => digest(socket, signal)),
      pipeline(chunks, client),
    ]);
    return { sent: { bytes, sha256: hash.digest('hex') }, received };
  } finally {
    client.destroy();
    server.close();
  }
}

async function digest(socket: Socket, signal: AbortSignal): Promise<Digest> {
  const hash = createHash('sha256');
  await pipeline(socket, hash, { signal, end: false });
  return { bytes: socket.bytesRead, sha256: hash.digest('hex') };
}
