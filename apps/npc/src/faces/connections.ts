import { once } from 'node:events';
import type { Server, Socket } from 'node:net';
import { formatEndpoint } from '@fixp/frames';
import { defaultLimits } from '@fixp/ndn/forwarder';
import { messageOf } from '@fixp/util';
import type { Listener, ListenerOptions } from './listener.js';
import { peerOf, prepareSocket } from './socket-face.js';

const causes: Record<string, string> = {
  EADDRINUSE: 'the address is already in use; stop what uses it or choose another port',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EACCES: 'permission is denied; choose a port above 1023',
};

/** What TCP and WebSocket listeners share: a server, and the connections that it admits. */
export class Connections implements Listener {
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly server: Server,
    private readonly options: ListenerOptions,
  ) {
    server.maxConnections = defaultLimits.maxFacesPerPort;
    server.on('drop', () => options.port.counts.drop('face_limit'));
    server.on('connection', (socket: Socket) => {
      this.sockets.add(socket);
      prepareSocket(socket);
      socket.once('close', () => this.sockets.delete(socket));
      this.endIfDenied(socket);
    });
    server.on('tlsClientError', (_error: Error, socket: Socket) => {
      options.port.counts.drop('tls_failed');
      socket.destroy();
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

  review(): void {
    this.sockets.forEach((socket) => this.endIfDenied(socket));
  }

  async close(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.sockets.forEach((socket) => socket.destroy());
    await closed;
  }

  private endIfDenied(socket: Socket): void {
    const peer = peerOf(socket);
    if (!peer || !this.options.admits(peer)) {
      this.options.port.counts.drop('source_denied', Number(peer !== undefined));
      socket.destroy();
    }
  }
}
