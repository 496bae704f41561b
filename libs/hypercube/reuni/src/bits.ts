const { clz32 } = Math;

export function countBits(bits: number): number {
  let count = 0;
  for (let rest = bits; rest !== 0; rest &= rest - 1) {
    count++;
  }
  return count;
}

/** Counted from 0. */
export function positionOfHighest(bits: number): number {
  return 31 - clz32(bits);
}

/** The highest set bit alone, or 0 if there is none. */
export function highestBit(bits: number): number {
  return bits === 0 ? 0 : 1 << positionOfHighest(bits);
}

/** Each set bit alone, from the highest. */
export function bitsOf(bits: number): number[] {
  const found: number[] = [];
  for (let rest = bits; rest !== 0; rest ^= highestBit(rest)) {
    found.push(highestBit(rest));
  }
  return found;
}
