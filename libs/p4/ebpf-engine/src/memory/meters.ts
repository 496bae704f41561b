import type { ExternDefinition } from '@fixp/p4/compiler';
import type { MeterConfig, SharedMeter } from '@fixp/p4/js-engine';
import { bucket, meterCell, tokensPerUnit, word } from '../layout.js';
import type { Arena } from './arena.js';
import type { SharedMemory } from './shared-memory.js';

const [green, yellow, red] = [0, 1, 2];
const unit = BigInt(tokensPerUnit);
/** Above these, tokens would not fit 63 bits. */
const [maxBurst, maxRate] = [2 ** 31, 2 ** 50];
const here = word(0);

const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);

export function readMeterCell(arena: Arena, cell: number): MeterConfig {
  const [[pir, pburst], [cir, cburst]] = [meterCell.peak, meterCell.committed].map(({ offset }) => [
    Number(arena.getLong(cell + offset, bucket.rate)),
    Number(arena.getLong(cell + offset, bucket.burst) / unit),
  ]);
  return { cir, cburst, pir, pburst };
}

/** A meter's cells, on which this process runs the same steps as generate/meter.ts. */
export class Meter implements SharedMeter {
  /** `locate` gives the address of the word that has a cell's address, or 0 if there is none yet. */
  constructor(
    private readonly memory: SharedMemory,
    private readonly definition: ExternDefinition,
    private readonly locate: (index: number, creates: boolean) => number,
  ) {}

  configure(index: number, config: MeterConfig | undefined): void {
    const { arena } = this.memory;
    const holder = this.locate(index, config !== undefined);
    if (holder === 0) return;
    arena.free(arena.get(holder, here), meterCell.bytes);
    arena.set(holder, here, config ? this.createCell(config) : 0);
  }

  mark(index: number, frames: number, bytes: number, takesTokens: boolean): number {
    const { arena } = this.memory;
    const cell = arena.get(this.locate(index, false), here);
    const now = this.memory.now();
    const updated = (cell + meterCell.updated.offset) >> 3;
    const last = takesTokens ? Atomics.exchange(arena.longs, updated, now) : arena.longs[updated];
    const buckets = [cell + meterCell.peak.offset, cell + meterCell.committed.offset];
    const [peak, committed] = buckets.map((at) => {
      const tokens = arena.getLong(at, bucket.tokens);
      const elapsed = now > last ? now - last : 0n;
      const room = arena.getLong(at, bucket.burst) - tokens;
      const gained = least(room, elapsed * arena.getLong(at, bucket.rate));
      if (takesTokens) arena.addLong(at, bucket.tokens, gained);
      return tokens + gained;
    });
    const charge = BigInt(this.definition.unit === 'BYTES' ? bytes : frames) * unit;
    const price = charge / BigInt(frames);
    const color = peak < price ? red : committed < price ? yellow : green;
    if (takesTokens && color !== red) arena.addLong(buckets[0], bucket.tokens, -charge);
    if (takesTokens && color === green) arena.addLong(buckets[1], bucket.tokens, -charge);
    return color;
  }

  private createCell({ cir, cburst, pir, pburst }: MeterConfig): number {
    const { arena } = this.memory;
    const cell = arena.allocate(meterCell.bytes);
    const fill = (at: number, perSecond: number, size: number): void => {
      const rate = BigInt(Math.round(Math.min(perSecond, maxRate)));
      const burst = BigInt(Math.round(Math.min(size, maxBurst))) * unit;
      arena.addLong(at, bucket.rate, rate);
      arena.addLong(at, bucket.burst, burst);
      arena.addLong(at, bucket.tokens, burst);
      // Time enough to repay a super-frame's debt as well.
      arena.addLong(at, bucket.fillNanoseconds, rate && (2n * BigInt(maxBurst) * unit) / rate);
    };
    fill(cell + meterCell.peak.offset, pir, pburst);
    fill(cell + meterCell.committed.offset, cir, cburst);
    arena.addLong(cell, meterCell.updated, this.memory.now());
    arena.addLong(cell, meterCell.countsBytes, BigInt(this.definition.unit === 'BYTES'));
    return cell;
  }
}
