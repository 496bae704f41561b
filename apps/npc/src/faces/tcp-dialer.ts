import { connect, type Socket } from 'node:net';
import { makeEndpoint } from '@fixp/frames';
import type { Listener, ListenerOptions } from './listener.js';
import { openStreamFace, prepareSocket } from './socket-face.js';

const connectTimeoutMs = 5000;
const firstRetryMs = 250;
const maxRetryMs = 4000;

/** Keeps a connection to a port's `remote`, which is `options.address`. */
export class TcpDialer implements Listener {
  private socket: Socket | undefined = undefined;
  private retry: NodeJS.Timeout | undefined = undefined;
  private retryMs = firstRetryMs;
  private isClosed = false;

  constructor(private readonly options: Pick<ListenerOptions, 'forwarder' | 'port' | 'address'>) {
    options.port.remoteFace = undefined;
    this.dial();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.retry);
    this.options.port.remoteFace = undefined;
    this.socket?.destroy();
  }

  private dial(): void {
    const { port, address } = this.options;
    const dialledAt = performance.now();
    const socket = connect({ host: address.host, port: address.port, timeout: connectTimeoutMs });
    this.socket = socket;
    prepareSocket(socket);
    socket.once('timeout', () => socket.destroy());
    socket.once('connect', () => {
      const local = makeEndpoint(
        socket.localAddress?.replace(/%.*/, '') ?? '::',
        socket.localPort ?? 0,
      );
      socket.setTimeout(0);
      port.remoteFace = openStreamFace({ ...this.options, address: local }, 'tcp', socket)?.name;
    });
    socket.once('close', () => {
      if (!this.isClosed) {
        port.remoteFace = undefined;
        const hasLasted = performance.now() - dialledAt > maxRetryMs;
        this.retryMs = hasLasted ? firstRetryMs : Math.min(2 * this.retryMs, maxRetryMs);
        this.retry = setTimeout(() => this.dial(), this.retryMs).unref();
      }
    });
  }
}
