import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { type Endpoint, formatEndpoint, makeEndpoint } from '@fixp/frames';
import type { Face } from '@fixp/ndn/forwarder';
import { maxLinkBytes, StreamSplitter } from '@fixp/ndn/wire';
import { inBatch } from '@fixp/p4/ports';
import type { ListenerOptions } from './listener.js';

const maxUnsentBytes = 4 << 20;
/** A peer that has vanished loses its routes once these probes fail. */
const keepAliveMs = 30_000;

type FaceOptions = Pick<ListenerOptions, 'forwarder' | 'port' | 'address'>;

export function prepareSocket(socket: Socket): void {
  socket.setNoDelay(true).setKeepAlive(true, keepAliveMs);
  socket.on('error', () => socket.destroy());
}

/** Undefined once the connection has ended. */
export function peerOf({ remoteAddress, remotePort = 0 }: Socket): Endpoint | undefined {
  return remoteAddress ? makeEndpoint(remoteAddress.replace(/%.*/, ''), remotePort) : undefined;
}

/** Ends the connection if there is no room for its face. `write` may keep what it is given. */
export function openSocketFace(
  { forwarder, port, address }: FaceOptions,
  scheme: string,
  socket: Socket,
  write: (packet: Buffer) => void,
): Face | undefined {
  const peer = peerOf(socket);
  const transmit = (bytes: Buffer, start: number, end: number): void => {
    if (socket.writableLength > maxUnsentBytes) {
      port.counts.drop('face_congested');
      return;
    }
    if (socket.writableCorked === 0) {
      socket.cork();
      setImmediate(() => socket.uncork());
    }
    port.countSent(end - start);
    write(Buffer.from(bytes.subarray(start, end)));
  };
  // The suffix keeps a later connection from the same address from inheriting routes.
  const face =
    peer &&
    forwarder.faces.open(
      port,
      `${scheme}://${formatEndpoint(peer)} #${randomBytes(4).toString('hex')}`,
      {
        mtu: maxLinkBytes,
        localUri: `${scheme}://${formatEndpoint(address)}`,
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

/** A face on a stream of link packets, one after another. */
export function openStreamFace(
  options: FaceOptions,
  scheme: string,
  socket: Socket,
): Face | undefined {
  const { forwarder, port } = options;
  const face = openSocketFace(options, scheme, socket, (packet) => socket.write(packet));
  if (face) {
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
  }
  return face;
}
