import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { maxLinkBytes } from '@fixp/ndn/wire';
import { Connections } from './connections.js';
import type { Listener, ListenerOptions } from './listener.js';
import { openSocketFace } from './socket-face.js';

/** Each binary message is one link packet, as with NFD. */
export async function listenOnWebSocket(options: ListenerOptions): Promise<Listener> {
  const { WebSocketServer } = await import('ws');
  const { forwarder, port, tls } = options;
  const explain: RequestListener = (_request, response) => {
    response.writeHead(426, { upgrade: 'websocket', connection: 'close' });
    response.end('This is an NDN face. Connect to it with a WebSocket.\n');
  };
  const server = tls ? createTlsServer(tls, explain) : createServer(explain);
  const connections = new Connections(server, options);
  const upgrader = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: maxLinkBytes,
  });
  server.on('upgrade', (request, socket, head) => {
    upgrader.handleUpgrade(request, socket, head, (peer) => {
      peer.on('error', ({ code }: NodeJS.ErrnoException) => {
        port.counts.drop(code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH' ? 'oversize' : 'malformed');
        socket.destroy();
      });
      const face = openSocketFace(options, tls ? 'wss' : 'ws', request.socket, (packet) =>
        peer.send(packet),
      );
      if (face) {
        peer.on('message', (message: Buffer) =>
          forwarder.receive(face, message, 0, message.length),
        );
      }
    });
  });
  return connections.listen();
}
