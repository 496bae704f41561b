import { createServer, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { Connections } from './connections.js';
import type { Listener, ListenerOptions } from './listener.js';
import { openStreamFace } from './socket-face.js';

export function listenOnTcp(options: ListenerOptions): Promise<Listener> {
  const { tls } = options;
  const server = tls ? createTlsServer(tls) : createServer();
  const connections = new Connections(server, options);
  server.on(tls ? 'secureConnection' : 'connection', (socket: Socket) => {
    if (!socket.destroyed) {
      socket.on('error', () => socket.destroy());
      openStreamFace(options, tls ? 'tls' : 'tcp', socket);
    }
  });
  return connections.listen();
}
