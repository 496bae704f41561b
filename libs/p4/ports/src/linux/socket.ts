import { inBatch } from '../batch.js';
import * as abi from './constants.js';
import { checked, libc } from './libc.js';

/** Batches read from one socket before the event loop gets a turn. */
const maxBatchesPerTurn = 8;
export const batchFrames = 64;

/** A non-blocking socket that the event loop watches. */
export class Socket {
  private static next: Socket | undefined;
  /** -1 once closed, so that a late call fails and cannot reach another file. */
  fd: number;
  private watcher: { close(): void } | undefined;
  private readBatch = (): boolean => false;

  /** Given only a number, it takes over a file that is open already. */
  constructor(familyOrFd: number, type?: number) {
    const flags = abi.SOCK_NONBLOCK | abi.SOCK_CLOEXEC;
    this.fd = type ? checked(libc().socket(familyOrFd, type | flags, 0)) : familyOrFd;
  }

  /** Runs `setUp`, and closes the socket if that throws. */
  prepare<Result>(setUp: () => Result): Result {
    try {
      return setUp();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  bind(address: Buffer): void {
    checked(libc().bind(this.fd, address, address.length));
  }

  /** Sets an option whose value is one or more 32-bit numbers. */
  set(level: number, name: number, ...words: number[]): void {
    checked(this.trySet(level, name, ...words) ? 0 : -1);
  }

  trySet(level: number, name: number, ...words: number[]): boolean {
    const value = Buffer.from(Uint32Array.from(words).buffer);
    return libc().setsockopt(this.fd, level, name, value, value.length) === 0;
  }

  /** Reads one 32-bit word of an option, or 0 if the option cannot be read. */
  get(level: number, name: number, word = 0): number {
    const value = Buffer.alloc(4 * (word + 1));
    libc().getsockopt(this.fd, level, name, value, Uint32Array.of(value.length));
    return value.readUInt32LE(4 * word);
  }

  /** Without CAP_NET_ADMIN, Linux grants at most `net.core.rmem_max` and `wmem_max`. */
  growBuffers(bytes: number): void {
    if (!this.trySet(abi.SOL_SOCKET, abi.SO_RCVBUFFORCE, bytes)) {
      this.set(abi.SOL_SOCKET, abi.SO_RCVBUF, bytes);
    }
    if (!this.trySet(abi.SOL_SOCKET, abi.SO_SNDBUFFORCE, bytes)) {
      this.set(abi.SOL_SOCKET, abi.SO_SNDBUF, bytes);
    }
  }

  /** Calls `readBatch` whenever there is something to read. It says whether more may be waiting. */
  watch(readBatch: () => boolean, onError?: () => void): void {
    this.readBatch = readBatch;
    const onReadable = (status: unknown): void => {
      if (status !== 0) {
        // An error, such as an interface going down, ends the watch. Reading the error clears it.
        this.get(abi.SOL_SOCKET, abi.SO_ERROR);
        watcher.start(onReadable);
      }
      try {
        if (status !== 0) {
          onError?.();
        }
        Socket.readBatches(this);
      } catch (error) {
        // koffi would leave the error pending, to surface in some unrelated call.
        process.nextTick(() => {
          throw error;
        });
      }
    };
    const watcher = libc().koffi.node.poll(this.fd, onReadable);
    this.watcher = watcher;
  }

  /** Marks it as readable, so that it can be read next without waiting for the event loop. */
  readNext(): void {
    Socket.next = this;
  }

  private static readBatches(first: Socket): void {
    let socket: Socket | undefined = first;
    for (let batches = 0; socket && socket.fd !== -1 && batches < maxBatchesPerTurn; batches++) {
      if (!inBatch(socket.readBatch)) {
        socket = Socket.next;
        Socket.next = undefined;
      }
    }
  }

  close(): void {
    if (this.fd !== -1) {
      this.watcher?.close();
      libc().close(this.fd);
      this.fd = -1;
    }
  }
}
