import { createServer } from 'node:net';
import { StreamSplitter } from '@fixp/ndn/wire';
import { inBatch } from '@fixp/p4/ports';
import { Connections } from './connections.js';
import type { Listener, ListenerOptions } from './listener.js';

export function listenOnTcp(options: ListenerOptions): Promise<Listener> {
  const { forwarder, port } = options;
  const server = createServer();
  const connections = new Connections('tcp', server, options);
  server.on('connection', (socket) => {
    const face = connections.openFace(socket, (packet) => socket.write(packet));
    if (!face) {
      return;
    }
    const splitter = new StreamSplitter((bytes, start, end) =>
      forwarder.receive(face, bytes, start, end),
    );
    socket.on('data', (chunk: Buffer) => {
      const problem = inBatch(() => splitter.push(chunk));
      if (problem) {
        port.counts.drop(problem);
        forwarder.faces.close(face);
      }
    });
  });
  return connections.listen();
}
