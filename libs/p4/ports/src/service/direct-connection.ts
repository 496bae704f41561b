import { type OnReadOpts, Socket, type SocketConstructorOpts } from 'node:net';
import { TLSSocket } from 'node:tls';
import { F_DUPFD_CLOEXEC, MSG_NOSIGNAL } from '../linux/constants.js';
import { libc, whyNoBatchedIo } from '../linux/libc.js';

/** Every connection reads to the second half, one at a time. What it had left over goes before. */
const half = 1 << 18;
const received = Buffer.allocUnsafeSlow(2 * half);

/**
 * Gives where the bytes that it could not use yet start. Those come again, with more, so they
 * must be fewer than 256 KiB unless the connection has been ended.
 */
export type BytesHandler = (bytes: Buffer, start: number, end: number) => number;

/**
 * Reads and writes a paused TCP connection through a copy of its file. Node's streams allocate for
 * every read and write, which costs as much as the rest of a frame's way through the process.
 */
export class DirectConnection {
  private readonly reader: Socket;
  private unused: Buffer | undefined = undefined;

  private constructor(
    private readonly connection: Socket,
    private readonly fd: number,
    private readonly onBytes: BytesHandler,
  ) {
    const onread: OnReadOpts = {
      buffer: received.subarray(half),
      callback: (count) => this.read(count),
    };
    this.reader = new Socket({ fd, writable: false, onread } as SocketConstructorOpts);
    this.reader.on('error', (error) => connection.destroy(error));
    this.reader.once('end', () => connection.destroy()).resume();
    connection.once('close', () => this.reader.destroy());
  }

  /** Undefined under TLS, and where there is no batched I/O. */
  static open(connection: Socket, onBytes: BytesHandler): DirectConnection | undefined {
    const { fd = -1 } = (connection as { _handle?: { fd?: number } })._handle ?? {};
    const isPossible = fd >= 0 && !(connection instanceof TLSSocket) && !whyNoBatchedIo();
    const copy = isPossible ? libc().fcntl(fd, F_DUPFD_CLOEXEC, 0) : -1;
    return copy === -1 ? undefined : new DirectConnection(connection, copy, onBytes);
  }

  /** Gives how many of the bytes at an address were taken at once. */
  write(address: number, length: number): number {
    const { reader, fd } = this;
    return reader.destroyed
      ? 0
      : Math.max(0, libc().sendto(fd, address, length, MSG_NOSIGNAL, 0, 0));
  }

  private read(count: number): boolean {
    if (this.connection.destroyed) {
      return false;
    }
    const [start, end] = [half - (this.unused?.length ?? 0), half + count];
    this.unused?.copy(received, start);
    const rest = this.onBytes(received, start, end);
    this.unused = rest < end ? Buffer.from(received.subarray(rest, end)) : undefined;
    return true;
  }
}
