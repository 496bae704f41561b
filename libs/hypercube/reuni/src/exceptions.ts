import { bitsOf, countBits, highestBit } from './bits.js';
import type { Cube } from './cube.js';
import type { Detour } from './detours.js';
import type { Rule } from './rule.js';

/** The offsets that equal `value` in the bits of `mask`. */
interface Block {
  value: number;
  mask: number;
}

interface Exception extends Block {
  /** The bit of the link that it sends to. */
  bit: number;
}

/**
 * Rules, above the compact table, for the destinations that it would send off every shortest path.
 * Greedily, each takes as many of those as one mask can.
 *
 * A destination that is no detour is only ever sent along a bit in which it differs. So a frame for
 * an unreachable node comes closer at each hop until no rule matches, and cannot loop.
 */
export function exceptionsOf(cube: Cube, node: number, detours: Detour[]): Rule[] {
  const live = cube.liveBits[node];
  let wrong = detours
    .filter(({ offset, firstBits }) => (highestBit(offset & live) & firstBits) === 0)
    .sort((first, second) => countBits(first.offset) - countBits(second.offset));
  let open = detours;
  const exceptions: Exception[] = [];
  while (wrong.length > 0) {
    const exception = bestException(cube, wrong, open);
    exceptions.push(exception);
    wrong = wrong.filter(({ offset }) => !matches(exception, offset));
    // Later exceptions rank lower, so they may say anything about what this one takes.
    open = open.map((detour) =>
      matches(exception, detour.offset) ? { offset: detour.offset, firstBits: live } : detour,
    );
  }
  return rank(exceptions, cube.dimensions + 1).map(({ value, mask, bit, priority }) => ({
    value: (value ^ node) & mask,
    mask,
    priority,
    neighbor: node ^ bit,
  }));
}

/** The exception that takes the first wrong destination and the most others. */
function bestException(cube: Cube, wrong: Detour[], detours: Detour[]): Exception {
  const [{ offset: seed, firstBits }] = wrong;
  const candidates = bitsOf(firstBits).map((bit) => {
    const widest = widen(cube, seed, bit, detours);
    return { bit, taken: wrong.filter(({ offset }) => matches(widest, offset)) };
  });
  const { bit, taken } = candidates.reduce((best, other) =>
    other.taken.length > best.taken.length ? other : best,
  );
  // The narrowest block that matches them moves the least other traffic off its balanced path.
  const mask = taken.reduce((same, { offset }) => same & ~(offset ^ seed), cube.allBits);
  return { value: seed & mask, mask, bit };
}

function widen(cube: Cube, seed: number, bit: number, detours: Detour[]): Block {
  let block = { value: seed, mask: cube.allBits };
  for (const free of [...bitsOf(cube.allBits & ~seed), ...bitsOf(seed)]) {
    const wider = { value: block.value & ~free, mask: block.mask & ~free };
    if (canSend(cube, { ...wider, bit }, detours)) {
      block = wider;
    }
  }
  return block;
}

function canSend(cube: Cube, exception: Exception, detours: Detour[]): boolean {
  const { value, mask, bit } = exception;
  // Those of the block that do not differ in `bit` are sent away, which only a detour allows.
  let sentAway = (value & bit) !== 0 ? 0 : cube.size >> countBits(mask | bit);
  for (const { offset, firstBits } of detours) {
    if (matches(exception, offset)) {
      if ((firstBits & bit) === 0) {
        return false;
      }
      sentAway -= (offset & bit) === 0 ? 1 : 0;
    }
  }
  return sentAway === 0;
}

/** The lowest priorities that keep the order, so that one more exception seldom moves another. */
function rank(exceptions: Exception[], lowest: number): (Exception & { priority: number })[] {
  const ranked: (Exception & { priority: number })[] = [];
  for (const exception of exceptions.toReversed()) {
    const priority = ranked
      .filter(({ value, mask }) => ((value ^ exception.value) & mask & exception.mask) === 0)
      .reduce((least, below) => Math.max(least, below.priority + 1), lowest);
    ranked.push({ ...exception, priority });
  }
  return ranked.sort((first, second) => second.priority - first.priority);
}

function matches({ value, mask }: Block, offset: number): boolean {
  return (offset & mask) === value;
}
