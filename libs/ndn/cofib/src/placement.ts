import { type ConvertedName, maxComponentBytes } from '@fixp/ndn/p4nf';

/** The thesis's ingress and egress. Here both run in ingress, one after the other. */
export type Stage = 'first' | 'second';

/** Bit n - 1 is set if the table for components of n bytes is in the first stage. */
export type Placement = number;

export const tableLengths = Array.from({ length: maxComponentBytes }, (_, index) => index + 1);

export function placementOf(firstLengths: Iterable<number>): Placement {
  return [...firstLengths].reduce((placement, length) => placement | bitOf(length), 0);
}

export function stageOf(placement: Placement, length: number): Stage {
  return placement & bitOf(length) ? 'first' : 'second';
}

export function lengthsIn(placement: Placement, stage: Stage): number[] {
  return tableLengths.filter((length) => stageOf(placement, length) === stage);
}

/** Tables 1 to 14 in the first stage, and the rest in the second (Rosa, section 5.4.2). */
export const linearPlacement = placementOf(tableLengths.slice(0, 14));

/** How many prefixes have each shape, which is all that placement depends on. */
export class ShapeHistogram {
  private readonly byShape = new Map<number, { lengths: number[]; prefixes: number }>();

  add(prefix: ConvertedName): void {
    const { shape } = prefix;
    const known = this.byShape.get(shape);
    if (known) {
      known.prefixes += 1;
    } else {
      this.byShape.set(shape, { lengths: [...prefix.lengths.slice(0, prefix.count)], prefixes: 1 });
    }
  }

  get shapes(): { lengths: number[]; prefixes: number }[] {
    return [...this.byShape.values()];
  }
}

/** The trips through the pipeline that match a prefix. Each can match a component in each stage. */
export function passesOf(placement: Placement, lengths: readonly number[]): number {
  let stages = 0;
  for (const length of lengths) {
    const next = stages % 2 === 0 ? 'first' : 'second';
    stages += stageOf(placement, length) === next ? 1 : 2;
  }
  return Math.max(1, Math.ceil(stages / 2));
}

/** Algorithm 6: pairs of length and position, the commonest first, go to each stage in turn. */
export function thesisPlacement(histogram: ShapeHistogram): Placement {
  const frequencies = new Map<number, number>();
  for (const { lengths, prefixes } of histogram.shapes) {
    lengths.forEach((length, position) => {
      const cell = length * 8 + position;
      frequencies.set(cell, (frequencies.get(cell) ?? 0) + prefixes);
    });
  }
  const stages = new Map<number, Stage>();
  [...frequencies]
    .sort((first, second) => second[1] - first[1] || first[0] - second[0])
    .forEach(([cell], rank) => {
      if (!stages.has(cell >> 3)) {
        stages.set(cell >> 3, rank % 2 === 0 ? 'first' : 'second');
      }
    });
  return placementOf(tableLengths.filter((length) => stages.get(length) === 'first'));
}

/**
 * Moves one table at a time while that saves passes over all the prefixes, or matches more in one
 * pass. It starts from the thesis's two placements too, so it never takes more passes than they.
 */
export function searchPlacement(histogram: ShapeHistogram): Placement {
  const { shapes } = histogram;
  const total = shapes.reduce((sum, { prefixes }) => sum + prefixes, 0);
  const scoreOf = (placement: Placement): number => {
    let [inOnePass, allPasses] = [0, 0];
    for (const { lengths, prefixes } of shapes) {
      const passes = passesOf(placement, lengths);
      inOnePass += passes === 1 ? prefixes : 0;
      allPasses += passes * prefixes;
    }
    return inOnePass / (total + 1) - allPasses;
  };
  const bestOf = (placements: Placement[]): Placement => {
    const scores = placements.map(scoreOf);
    return placements[scores.indexOf(Math.max(...scores))];
  };
  const climb = (start: Placement): Placement => {
    const best = bestOf([start, ...tableLengths.map((length) => start ^ bitOf(length))]);
    return best === start ? start : climb(best);
  };
  return bestOf([placementOf([]), linearPlacement, thesisPlacement(histogram)].map(climb));
}

function bitOf(length: number): number {
  return 1 << (length - 1);
}
