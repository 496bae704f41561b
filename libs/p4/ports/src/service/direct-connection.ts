import type { Socket as Connection } from 'node:net';
import { TLSSocket } from 'node:tls';
import { F_DUPFD_CLOEXEC, MSG_NOSIGNAL } from '../linux/constants.js';
import { addressOf, lastError, lastErrorCode, libc, whyNoBatchedIo } from '../linux/libc.js';
import { Socket } from '../linux/socket.js';

/** Where every connection reads to, one at a time. */
let received: { bytes: Buffer; address: number } | undefined;
const receiveBytes = 1 << 18;

/** Takes the bytes up to `end`, and gives how many it used. The rest come again, with more. */
export type BytesHandler = (bytes: Buffer, end: number) => number;

/**
 * Reads and writes a paused TCP connection by system calls. Node's streams allocate for every read
 * and write, which costs as much as the rest of a frame's way through the process.
 */
export class DirectConnection {
  private unused: Buffer | undefined = undefined;

  private constructor(
    private readonly connection: Connection,
    private readonly socket: Socket,
    private readonly onBytes: BytesHandler,
  ) {
    connection.once('close', () => socket.close());
    socket.watch(
      () => this.read(),
      () => connection.destroy(new Error('the connection was reset')),
    );
  }

  /** Undefined under TLS, and where there is no batched I/O. */
  static open(connection: Connection, onBytes: BytesHandler): DirectConnection | undefined {
    const { fd = -1 } = (connection as { _handle?: { fd?: number } })._handle ?? {};
    const isPossible = fd >= 0 && !(connection instanceof TLSSocket) && !whyNoBatchedIo();
    // The event loop allows one watcher for each file number.
    const copy = isPossible ? libc().fcntl(fd, F_DUPFD_CLOEXEC, 0) : -1;
    return copy === -1 ? undefined : new DirectConnection(connection, new Socket(copy), onBytes);
  }

  /** Gives how many of the bytes at an address were taken at once. */
  write(address: number, length: number): number {
    return Math.max(0, libc().sendto(this.socket.fd, address, length, MSG_NOSIGNAL, 0, 0));
  }

  private read(): boolean {
    if (!received) {
      const bytes = Buffer.allocUnsafeSlow(receiveBytes);
      received = { bytes, address: addressOf(bytes) };
    }
    const { bytes, address } = received;
    if (this.connection.destroyed) {
      return false;
    }
    const kept = this.unused?.copy(bytes) ?? 0;
    const count = libc().recv(this.socket.fd, address + kept, receiveBytes - kept, 0);
    if (count > 0) {
      const end = kept + count;
      const used = this.onBytes(bytes, end);
      this.unused = used < end ? Buffer.from(bytes.subarray(used, end)) : undefined;
    } else if (count === 0) {
      this.connection.destroy();
    } else if (lastErrorCode() !== 'EAGAIN') {
      this.connection.destroy(lastError());
    }
    return false;
  }
}
