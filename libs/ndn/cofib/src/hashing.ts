import { randomInt } from 'node:crypto';

/** Differs in each process, so that a member cannot choose names that crowd one bucket. */
export const seed = randomInt(2 ** 31);

/** Spreads every bit of a word over all the others. */
export function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

export function hashBytes(bytes: Uint8Array, start: number, end: number, initial: number): number {
  let hash = initial;
  for (let at = start; at < end; at += 1) {
    hash = Math.imul(hash ^ bytes[at], 0x01000193);
  }
  return mix(hash);
}
