import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import type { Endpoint } from '@fixp/frames';
import { inBatch } from '../batch.js';
import { reasonForSendError } from '../drops.js';
import {
  type DatagramHandler,
  type DestinationOptions,
  udpBufferBytes,
  type UdpDestination,
  type UdpSocket,
} from './udp-socket.js';

const maxUnsentDatagrams = 4096;

/** A UDP socket on `node:dgram`, one datagram at a time, for any system that Node runs on. */
export class PortableUdpSocket implements UdpSocket {
  private unsent = 0;
  private closed: Promise<void> | undefined;

  private constructor(
    private readonly socket: Socket,
    readonly local: Endpoint,
  ) {}

  static async open(listen: Endpoint, onDatagram: DatagramHandler): Promise<PortableUdpSocket> {
    const { family } = listen;
    const socket = createSocket({ type: `udp${family}`, ipv6Only: family === 6 });
    try {
      socket.bind(listen.port, listen.host);
      await once(socket, 'listening');
    } catch (error) {
      socket.close();
      throw error;
    }
    growBuffers(socket);
    // An error on a bound socket is about an earlier datagram. The socket stays usable.
    socket.on('error', () => undefined);
    socket.on('message', (datagram, { address, port }) => {
      inBatch(() => onDatagram(datagram, 0, datagram.length, { host: address, port, family }));
    });
    return new PortableUdpSocket(socket, { ...listen, port: socket.address().port });
  }

  destination(to: Endpoint, { header, sender }: DestinationOptions = {}): UdpDestination {
    return {
      send: (buffer, offset, length) => {
        if (this.closed || to.port === 0) {
          sender?.sendFailed('send_failed', 1, length);
          return;
        }
        if (this.unsent >= maxUnsentDatagrams) {
          sender?.sendFailed('queue_full', 1, length);
          return;
        }
        const payload = buffer.subarray(offset, offset + length);
        const datagram = Buffer.concat(header ? [header, payload] : [payload]);
        this.unsent++;
        this.socket.send(datagram, to.port, to.host, (error: NodeJS.ErrnoException | null) => {
          this.unsent--;
          if (error) {
            sender?.sendFailed(reasonForSendError(error.code), 1, length);
          }
        });
      },
    };
  }

  takeOverruns(): number {
    return 0;
  }

  close(): Promise<void> {
    this.closed ??= new Promise((resolve) => this.socket.close(resolve));
    return this.closed;
  }
}

/** Linux grants what it can of a size that is too large, but macOS refuses it. */
function growBuffers(socket: Socket): void {
  for (let bytes = udpBufferBytes; bytes >= 1 << 16; bytes /= 2) {
    try {
      socket.setRecvBufferSize(bytes);
      socket.setSendBufferSize(bytes);
      return;
    } catch {
      continue;
    }
  }
}
