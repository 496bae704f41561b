import { checked, libc } from '@fixp/p4/ports';
import { getOrCreate } from '@fixp/util';
import type { Field } from '../bpf/assembler.js';
import { bytesOfMemory, createMemory } from '../bpf/system.js';

/** The verifier refuses offsets from 2^29 on, and programs add to addresses. */
export const maxArenaBytes = 2 ** 28;
/** What follows the last address, so that any constant offset from a pointer stays in the map. */
const marginBytes = 1 << 17;
const mappedBytes = 2 ** 31;
const cacheLineBytes = 64;
const [readAndWrite, sharedAtAddress, privateAndUnreserved] = [3, 0x11, 0x4022];
/** A frame takes microseconds, so by then no program still reads a freed block. */
const quarantineMs = 2000;

/**
 * Memory that this process and its eBPF programs share. An address is an offset into it. Private
 * memory follows it, so that a write which outgrows it can still be finished.
 */
export class Arena {
  /** How much of it programs see: a power of two. */
  readonly size: number;
  readonly bytes: Buffer;
  readonly words: Int32Array;
  readonly longs: BigInt64Array;
  /** How much is allocated and not freed. */
  used = 0;
  /** Called before any block above three quarters of its size is used. */
  onNearlyFull: () => void = () => undefined;
  private readonly mappedAt: number;
  private top = 0;
  private readonly unused = new Map<number, number[]>();
  private freed: number[] = [];
  private cooling: number[] = [];
  private coolingSince = 0;

  /** Takes the file over. The arena of another process can be read, but not allocated from. */
  constructor(readonly fd: number) {
    this.mappedAt = libc().mmap(0, mappedBytes, readAndWrite, privateAndUnreserved, -1, 0);
    try {
      this.size = bytesOfMemory(fd) - marginBytes;
      checked(libc().mmap(checked(this.mappedAt), this.size, readAndWrite, sharedAtAddress, fd, 0));
    } catch (error) {
      this.close();
      throw error;
    }
    const memory = libc().koffi.view(BigInt(this.mappedAt), mappedBytes);
    this.bytes = Buffer.from(memory);
    this.words = new Int32Array(memory);
    this.longs = new BigInt64Array(memory);
  }

  static create(size: number): Arena {
    return new Arena(createMemory(size + marginBytes));
  }

  /** Programs must then not follow its addresses. */
  get hasOverflowed(): boolean {
    return this.top > this.size;
  }

  /** A block of zeros. One of 64 bytes or more starts a cache line. */
  allocate(bytes: number): number {
    const size = roundedUp(bytes);
    if (this.freed.length + this.cooling.length > 0 && !this.unused.get(size)?.length)
      this.reclaim();
    this.used += size;
    const address = this.unused.get(size)?.pop() ?? this.extend(size);
    this.words.fill(0, address >> 2, (address + size) >>> 2);
    return address;
  }

  free(address: number, bytes: number): void {
    if (address === 0) return;
    this.used -= roundedUp(bytes);
    this.freed.push(address, roundedUp(bytes));
  }

  get(address: number, { offset }: Field): number {
    return Atomics.load(this.words, (address + offset) >> 2);
  }

  /** A program that sees this value also sees all that was written before it. */
  set(address: number, { offset }: Field, value: number): void {
    Atomics.store(this.words, (address + offset) >> 2, value);
  }

  getLong(address: number, { offset }: Field): bigint {
    return this.longs[(address + offset) >> 3];
  }

  addLong(address: number, { offset }: Field, value: bigint): void {
    Atomics.add(this.longs, (address + offset) >> 3, value);
  }

  /** Nothing may use its views afterwards. */
  close(): void {
    libc().munmap(this.mappedAt, mappedBytes);
    libc().close(this.fd);
  }

  private extend(size: number): number {
    const alignment = size < cacheLineBytes ? 8 : cacheLineBytes;
    const address = Math.ceil(this.top / alignment) * alignment;
    if (address + size > mappedBytes) throw new Error('its tables need more than 2 GiB');
    this.top = address + size;
    if (this.top > 0.75 * this.size) this.onNearlyFull();
    return address;
  }

  private reclaim(): void {
    const now = performance.now();
    if (now - this.coolingSince < quarantineMs) return;
    for (let index = 0; index < this.cooling.length; index += 2) {
      getOrCreate(this.unused, this.cooling[index + 1], () => []).push(this.cooling[index]);
    }
    [this.cooling, this.freed, this.coolingSince] = [this.freed, [], now];
  }
}

/** To one of eight sizes between each two powers of two, so that freed blocks fit later needs. */
function roundedUp(bytes: number): number {
  const step = Math.max(8, 2 ** (28 - Math.clz32(bytes)));
  return Math.max(step, Math.ceil(bytes / step) * step);
}
