import { randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { crc16Tables, crc32Tables } from '@fixp/p4/js-engine';
import { element, laneBytes, layoutVersion, root, sparePages } from '../layout.js';
import { Arena, maxArenaBytes } from './arena.js';
import { KeyHash } from './key-hash.js';

const minBytes = 16 << 20;
/** For the scratch memory of two programs, and the spare counter pages. */
const bytesPerCpu = 4 << 20;

/** An arena with its root. */
export class SharedMemory {
  readonly keyHash: KeyHash;
  readonly cpus: number;
  readonly pageBytes: number;
  private pagesStockedAt = -1n;

  constructor(readonly arena: Arena) {
    this.keyHash = new KeyHash(arena.get(0, root.hashSeed));
    this.cpus = arena.get(0, root.cpus);
    this.pageBytes = (this.cpus + 1) * laneBytes;
  }

  /** With room for at least this much, if Linux allows that. */
  static create(bytes = 0): SharedMemory {
    const ranges = readFileSync('/sys/devices/system/cpu/possible', 'utf8');
    const cpus = Number(ranges.split(/[-,]/).at(-1)) + 1;
    const wanted = Math.max(bytes, minBytes, cpus * bytesPerCpu);
    const arena = Arena.create(Math.min(maxArenaBytes, 2 ** Math.ceil(Math.log2(wanted))));
    arena.allocate(root.bytes);
    arena.set(0, root.version, layoutVersion);
    arena.set(0, root.hashSeed, randomInt(2 ** 31));
    arena.set(0, root.cpus, cpus);
    arena.words.set(crc32Tables, root.crc32.offset >> 2);
    arena.words.set(crc16Tables, root.crc16.offset >> 2);
    const memory = new SharedMemory(arena);
    memory.restock();
    return memory;
  }

  /** Nanoseconds, on the clock that programs read. */
  now(): bigint {
    return this.arena.getLong(0, root.fixedTime) || process.hrtime.bigint();
  }

  /** Replaces the counter pages that programs have taken. */
  restock(): void {
    const { arena } = this;
    const taken = arena.getLong(0, root.pagesTaken);
    if (taken === this.pagesStockedAt) return;
    this.pagesStockedAt = taken;
    for (let index = 0; index < sparePages; index++) {
      const field = element(root.sparePages, index);
      if (arena.get(0, field) === 0) arena.set(0, field, arena.allocate(this.pageBytes));
    }
  }
}
