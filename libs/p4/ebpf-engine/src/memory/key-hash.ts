import { createHash } from 'node:crypto';
import { hashMultiplier, maxKeyWords } from '../layout.js';

/**
 * The hash of a key, as generate/probe.ts computes it. Each word has a random multiplier, and the
 * products are summed in 64 bits. So nobody can choose keys that collide, and no word waits for the
 * one before it.
 */
export class KeyHash {
  /** Below 2^31, to fit an instruction. */
  readonly multipliers: readonly number[];
  private readonly wide: BigUint64Array;

  constructor(private readonly seed: number) {
    const options = { outputLength: 4 * maxKeyWords };
    const bytes = createHash('shake256', options).update(`${seed}`).digest();
    this.multipliers = Array.from(
      { length: maxKeyWords },
      (_, index) => (bytes.readUInt32LE(4 * index) >>> 1) | 1,
    );
    this.wide = BigUint64Array.from(this.multipliers, BigInt);
  }

  of(key: ArrayLike<number>, mask?: Int32Array): number {
    sum[0] = BigInt(this.seed);
    for (let index = 0; index < key.length; index++) {
      wordHalves[0] = key[index] & (mask?.[index] ?? -1);
      sum[0] += word[0] * this.wide[index];
    }
    const product = Math.imul(sumHalves[0] ^ sumHalves[1], hashMultiplier);
    return (
      (product << 24) | ((product & 0xff00) << 8) | ((product >> 8) & 0xff00) | (product >>> 24)
    );
  }
}

const [sum, word] = [new BigUint64Array(1), new BigUint64Array(1)];
const [sumHalves, wordHalves] = [sum, word].map(({ buffer }) => new Int32Array(buffer));
