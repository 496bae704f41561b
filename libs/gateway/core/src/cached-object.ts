import { createHash, randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Changes } from '@fixp/util';
import type { ObjectInfo } from './content.js';

const readBytes = 256 * 1024;
/** A stream waits this long for a full read, since a write for each packet slows the fetch. */
const gatherMs = 100;

/**
 * An object's bytes in a file, which can be read while they still arrive. The file has no name, so
 * nothing is left behind however the process ends. Reads and writes are synchronous: they go to
 * the page cache, and none can then overlap `discard`.
 */
export class CachedObject {
  /** How many bytes have arrived. */
  length = 0;
  /** The SHA-256 of all its bytes. Undefined until it is whole. */
  sha256: string | undefined;
  /** Why it cannot be read any more. */
  failure: Error | undefined;
  /** It is not evicted while it has any. */
  users = 0;
  private readonly file: number;
  private readonly hash = createHash('sha256');
  private readonly changes = new Changes();
  private readonly discardListeners: (() => void)[] = [];

  constructor(readonly info: ObjectInfo) {
    const path = join(tmpdir(), `fixp-gateway-${randomUUID()}`);
    this.file = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
  }

  get isWhole(): boolean {
    return this.sha256 !== undefined;
  }

  append(bytes: Uint8Array): void {
    this.throwIfFailed();
    writeFileSync(this.file, bytes);
    this.hash.update(bytes);
    this.length += bytes.length;
    this.changes.notify();
  }

  finish(): void {
    this.sha256 = this.hash.digest('hex');
    this.changes.notify();
  }

  discard(reason: Error): void {
    if (!this.failure) {
      this.failure = reason;
      closeSync(this.file);
      this.changes.notify();
      this.discardListeners.forEach((listener) => listener());
    }
  }

  onDiscard(listener: () => void): void {
    this.discardListeners.push(listener);
  }

  /** Waits until it is whole or has more than `length` bytes. False if the time ran out. */
  async arrived(length = Infinity, timeoutMs?: number): Promise<boolean> {
    const isThere = (): boolean => this.isWhole || this.length > length || !!this.failure;
    const result = await this.changes.until(isThere, timeoutMs);
    this.throwIfFailed();
    return result;
  }

  /** As many of those bytes as have arrived. */
  read(offset: number, length: number): Buffer {
    this.throwIfFailed();
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, this.length - offset)));
    return bytes.subarray(0, readSync(this.file, bytes, 0, bytes.length, offset));
  }

  /** Yields the bytes before `end` as they arrive. The last comes only once the object is whole. */
  async *stream(start = 0, end = Infinity): AsyncGenerator<Buffer> {
    for (let offset = start; ;) {
      await this.arrived(offset + readBytes, gatherMs);
      await this.arrived(offset + 1);
      const available = Math.min(end, this.length - (this.isWhole ? 0 : 1)) - offset;
      if (available <= 0) {
        return;
      }
      const bytes = this.read(offset, Math.min(readBytes, available));
      offset += bytes.length;
      yield bytes;
    }
  }

  private throwIfFailed(): void {
    if (this.failure) {
      throw this.failure;
    }
  }
}
