import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { Server, Socket } from 'node:net';
import { formatEndpoint, makeEndpoint } from '@fixp/frames';
import { defaultLimits, type Face } from '@fixp/ndn/forwarder';
import { maxLinkBytes } from '@fixp/ndn/wire';
import { messageOf } from '@fixp/util';
import type { Listener, ListenerOptions } from './listener.js';

const maxUnsentBytes = 4 << 20;
/** A peer that has vanished loses its routes once these probes fail. */
const keepAliveMs = 30_000;

const causes: Record<string, string> = {
  EADDRINUSE: 'the address is already in use; stop what uses it or choose another port',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EACCES: 'permission is denied; choose a port above 1023',
};

/** What TCP and WebSocket listeners share: a server, and a face for each connection. */
export class Connections implements Listener {
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly scheme: 'tcp' | 'ws',
    private readonly server: Server,
    private readonly options: ListenerOptions,
  ) {
    server.maxConnections = defaultLimits.maxFacesPerPort;
    server.on('drop', () => options.port.counts.drop('face_limit'));
    server.on('connection', (socket: Socket) => {
      this.sockets.add(socket);
      socket.setNoDelay(true).setKeepAlive(true, keepAliveMs);
      socket.on('error', () => socket.destroy());
      socket.once('close', () => this.sockets.delete(socket));
    });
  }

  async listen(): Promise<this> {
    const { address } = this.options;
    try {
      this.server.listen({
        host: address.host,
        port: address.port,
        ipv6Only: address.family === 6,
      });
      await once(this.server, 'listening');
    } catch (error) {
      const cause = causes[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
      throw new Error(`Cannot listen on TCP ${formatEndpoint(address)}: ${cause}`, {
        cause: error,
      });
    }
    // Accepting fails when the process is out of file descriptors, and works again later.
    this.server.on('error', () => this.options.port.counts.drop('face_limit'));
    return this;
  }

  /** Ends the connection if there is no room for its face. `write` may keep what it is given. */
  openFace(socket: Socket, write: (packet: Buffer) => void): Face | undefined {
    const { forwarder, port } = this.options;
    const { remoteAddress, remotePort = 0 } = socket;
    const peer = remoteAddress && makeEndpoint(remoteAddress.replace(/%.*/, ''), remotePort);
    const transmit = (bytes: Buffer, start: number, end: number): void => {
      if (socket.writableLength > maxUnsentBytes) {
        port.counts.drop('face_congested');
        return;
      }
      if (socket.writableCorked === 0) {
        socket.cork();
        setImmediate(() => socket.uncork());
      }
      write(Buffer.from(bytes.subarray(start, end)));
    };
    // The suffix keeps a later connection from the same address from inheriting routes.
    const face =
      peer &&
      forwarder.faces.open(
        port,
        `${this.scheme}://${formatEndpoint(peer)} #${randomBytes(4).toString('hex')}`,
        {
          mtu: maxLinkBytes,
          localUri: `${this.scheme}://${formatEndpoint(this.options.address)}`,
          transmit,
          queuedBytes: () => socket.writableLength,
          close: () => socket.destroy(),
        },
      );
    if (!face) {
      socket.destroy();
      return undefined;
    }
    socket.once('close', () => forwarder.faces.close(face));
    return face;
  }

  async close(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.sockets.forEach((socket) => socket.destroy());
    await closed;
  }
}
