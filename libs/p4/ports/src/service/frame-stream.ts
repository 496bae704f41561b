import type { Socket } from 'node:net';
import { type Batch, flushSoon, inBatch } from '../batch.js';
import { FrameStore } from '../frame-store.js';
import { type FrameHandler, read16, write16 } from '../frames.js';
import { addressOf } from '../linux/libc.js';
import { DirectConnection } from './direct-connection.js';

const lengthBytes = 2;
const batchBytes = 1 << 18;
/** With longer batches, the processes along a path would take turns instead of working at once. */
const maxBatchFrames = 64;
const maxUnsentBytes = 8 << 20;
const keepAliveMs = 2000;

/** Frames over TCP, each after its length in two bytes, written a batch at a time. */
export class FrameStream implements Batch {
  onFrame: FrameHandler = () => undefined;
  private readonly direct: DirectConnection | undefined;
  private readonly batch = new FrameStore(batchBytes);
  private readonly batchAddress: number;
  private filled = 0;
  private frames = 0;

  /** The socket must be connected, and not have started reading. */
  constructor(readonly socket: Socket) {
    socket.setNoDelay(true);
    socket.setKeepAlive(true, keepAliveMs);
    this.direct = DirectConnection.open(socket, (bytes, start, end) =>
      inBatch(() => this.read(bytes, start, end)),
    );
    this.batchAddress = this.direct ? addressOf(this.batch.bytes) : 0;
    if (!this.direct) {
      this.readAsStream();
    }
  }

  /** Copies the frame. Gives false, and does not send it, if the other end is too far behind. */
  send(buffer: Uint8Array, offset: number, length: number): boolean {
    const size = lengthBytes + length;
    if (this.frames === maxBatchFrames || this.filled + size > batchBytes) {
      this.flush();
    }
    if (this.filled === 0) {
      if (this.socket.writableLength > maxUnsentBytes) {
        return false;
      }
      flushSoon(this);
    }
    write16(this.batch.bytes, this.filled, length);
    this.batch.put(this.filled + lengthBytes, buffer, offset, length);
    this.filled += size;
    this.frames++;
    return true;
  }

  /** What the kernel has no room for waits in the socket's stream, and later batches behind it. */
  flush(): void {
    const { socket, direct, filled } = this;
    this.filled = this.frames = 0;
    if (filled === 0 || !socket.writable) {
      return;
    }
    const sent =
      direct && socket.writableLength === 0 ? direct.write(this.batchAddress, filled) : 0;
    if (sent < filled) {
      socket.write(Buffer.from(this.batch.bytes.subarray(sent, filled)));
    }
  }

  private readAsStream(): void {
    let unused: Buffer | undefined;
    this.socket.resume().on('data', (data: Buffer) => {
      const bytes = unused ? Buffer.concat([unused, data]) : data;
      const used = inBatch(() => this.read(bytes, 0, bytes.length));
      unused = used < bytes.length ? bytes.subarray(used) : undefined;
    });
  }

  /** Gives where the first frame that is not whole starts. */
  private read(bytes: Buffer, start: number, end: number): number {
    let at = start;
    while (at + lengthBytes <= end && !this.socket.destroyed) {
      const length = read16(bytes, at);
      if (at + lengthBytes + length > end) {
        break;
      }
      this.onFrame(bytes, at + lengthBytes, length);
      at += lengthBytes + length;
    }
    return at;
  }
}
