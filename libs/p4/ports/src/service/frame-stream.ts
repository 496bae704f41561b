import type { Socket } from 'node:net';
import { type Batch, flushSoon, inBatch } from '../batch.js';
import { FrameStore } from '../frame-store.js';
import { type FrameHandler, read16, write16 } from '../frames.js';

const lengthBytes = 2;
const chunkBytes = 1 << 18;
const maxUnsentBytes = 8 << 20;
const keepAliveMs = 2000;

/** Frames over TCP, each after its length in two bytes, written a batch at a time. */
export class FrameStream implements Batch {
  onFrame: FrameHandler = () => undefined;
  /** The socket keeps what it is given until that is written, so no part is filled twice. */
  private chunk = new FrameStore(0);
  private written = 0;
  private filled = 0;
  private partial: Buffer | undefined;

  constructor(readonly socket: Socket) {
    socket.setNoDelay(true);
    socket.setKeepAlive(true, keepAliveMs);
    socket.on('data', (data: Buffer) => inBatch(() => this.read(data)));
  }

  /** Copies the frame. Gives false, and does not send it, if the other end is too far behind. */
  send(buffer: Uint8Array, offset: number, length: number): boolean {
    const size = lengthBytes + length;
    if (this.filled + size > this.chunk.bytes.length) {
      this.flush();
      if (this.socket.writableLength > maxUnsentBytes) {
        return false;
      }
      this.chunk = new FrameStore(chunkBytes);
      this.written = this.filled = 0;
    }
    if (this.filled === this.written) {
      flushSoon(this);
    }
    write16(this.chunk.bytes, this.filled, length);
    this.chunk.put(this.filled + lengthBytes, buffer, offset, length);
    this.filled += size;
    return true;
  }

  flush(): void {
    if (this.filled > this.written && this.socket.writable) {
      this.socket.write(this.chunk.bytes.subarray(this.written, this.filled));
    }
    this.written = this.filled;
  }

  private read(data: Buffer): void {
    const bytes = this.partial ? Buffer.concat([this.partial, data]) : data;
    let at = 0;
    while (at + lengthBytes <= bytes.length && !this.socket.destroyed) {
      const length = read16(bytes, at);
      if (at + lengthBytes + length > bytes.length) {
        break;
      }
      this.onFrame(bytes, at + lengthBytes, length);
      at += lengthBytes + length;
    }
    this.partial = at < bytes.length ? bytes.subarray(at) : undefined;
  }
}
