import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';
import { formatEndpoint, makeEndpoint } from '@fixp/frames';
import { messageOf, tryParseJson } from '@fixp/util';
import { LRUCache } from 'lru-cache';
import { FrameStream } from './frame-stream.js';
import {
  attachRequest,
  type AttachRequest,
  challengeBytes,
  handshakeTimeoutMs,
  prove,
  sendHandshake,
  textOf,
} from './handshake.js';
import type { ServicePort } from './service-port.js';

export interface AttachServerOptions {
  /** Without one, every attachment is refused. */
  secret: string | undefined;
  /** PEM text. Helpers show no certificate: the secret vouches for them. */
  tls?: { cert: string; key: string };
  findPort(device: string, port: number): ServicePort | undefined;
}

/** Beyond this, the oldest connection that has not attached yet is closed. */
const maxHandshakes = 256;

/** Where helper processes attach to service ports. */
export class AttachServer {
  private readonly server = createServer({ pauseOnConnect: true }, (socket) =>
    this.startHandshake(this.secure(socket)),
  );
  private readonly secureContext: SecureContext | undefined;
  private readonly handshakes = new LRUCache<Socket, true>({
    max: maxHandshakes,
    dispose: (_, socket, reason) => reason === 'evict' && socket.destroy(),
  });

  constructor(private readonly options: AttachServerOptions) {
    const { tls } = options;
    this.secureContext = tls && createSecureContext({ cert: tls.cert, key: tls.key });
  }

  /** Resolves to the address that it got. */
  async listen(host: string, port: number): Promise<string> {
    try {
      await once(this.server.listen(port, host), 'listening');
    } catch (error) {
      throw new Error(`Cannot listen for helpers on ${host}:${port}: ${messageOf(error)}`, {
        cause: error,
      });
    }
    // Failing to accept one connection, as when out of file descriptors, leaves it listening.
    this.server.on('error', () => undefined);
    const bound = this.server.address() as AddressInfo;
    return formatEndpoint(makeEndpoint(bound.address, bound.port));
  }

  /** Attached streams belong to their ports, and end with them. */
  close(): void {
    this.server.close();
    this.handshakes.forEach((_, socket) => socket.destroy());
  }

  /** Wrapped here, so that the limits on handshakes cover that of TLS too. */
  private secure(socket: Socket): Socket {
    const { secureContext } = this;
    return secureContext ? new TLSSocket(socket, { isServer: true, secureContext }) : socket;
  }

  private startHandshake(socket: Socket): void {
    this.handshakes.set(socket, true);
    const deadline = setTimeout(() => socket.destroy(), handshakeTimeoutMs);
    const endHandshake = (): void => {
      clearTimeout(deadline);
      this.handshakes.delete(socket);
    };
    socket.on('error', () => socket.destroy()).once('close', endHandshake);

    const stream = new FrameStream(socket);
    const challenge = randomBytes(challengeBytes);
    sendHandshake(stream, challenge);
    stream.onFrame = (buffer, offset, length) => {
      const request = attachRequest.safeParse(tryParseJson(textOf(buffer, offset, length))).data;
      const port = this.admit(request, challenge);
      if (typeof port === 'string') {
        stream.onFrame = () => undefined;
        sendHandshake(stream, port);
        socket.end();
      } else {
        endHandshake();
        sendHandshake(stream, '');
        port.attach(stream);
      }
    };
  }

  /** The port that was asked for, or why it is refused. */
  private admit(request: AttachRequest | undefined, challenge: Buffer): ServicePort | string {
    const { secret } = this.options;
    if (!request) {
      return 'that is not a request to attach';
    }
    if (!secret) {
      return 'the switch has no FIXP_ATTACH_SECRET';
    }
    const { device, port } = request;
    const expected = Buffer.from(prove(secret, challenge, device, port));
    const given = Buffer.from(request.proof);
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
      return 'the switch has a different FIXP_ATTACH_SECRET';
    }
    return this.options.findPort(device, port) ?? `${device}/${port} is not a service port`;
  }
}
