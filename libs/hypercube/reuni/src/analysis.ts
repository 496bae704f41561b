import { countBits, highestBit } from './bits.js';
import { type Cube, dimensionBetween, unreachable } from './cube.js';
import { lookUp, type Tables } from './rule.js';

/** Each further dimension has four times the pairs to follow. */
const maxAnalyzedDimensions = 12;

/** What happens when every working node sends one flow to every other. */
export interface Traffic {
  delivered: number;
  /** Pairs that have a path but were not delivered. */
  lost: number;
  /** The delivered flows on each of `cube.workingLinks()`, both directions together. */
  linkFlows: number[];
  /** How many flows took each number of hops. */
  hops: number[];
  /** Hops taken over the fewest that the failures leave possible. */
  stretch: { mean: number; max: number };
  /** Hops taken over the fewest in a whole cube. */
  stretchOverWhole: { mean: number; max: number };
}

export interface Analysis {
  /** Ordered pairs of working nodes. */
  pairs: number;
  unreachablePairs: number;
  /** The size of each working node's table. */
  entries: number[];
  reuni: Traffic;
  /** Flipping the highest differing bit, with no tables and so no repair. */
  xor: Traffic;
}

/** Follows every pair through the tables, hop by hop. */
export function analyze(cube: Cube, tables: Tables): Analysis {
  if (cube.dimensions > maxAnalyzedDimensions) {
    throw new Error(
      `Following every pair takes too long above ${maxAnalyzedDimensions} dimensions; ask for fewer than ${cube.dimensions}`,
    );
  }
  const nodes = cube.workingNodes();
  const reuni = new TrafficCounter(cube, (node, destination) => lookUp(tables[node], destination));
  const xor = new TrafficCounter(
    cube,
    (node, destination) => node ^ highestBit(node ^ destination),
  );
  for (const destination of nodes) {
    const distances = cube.distancesTo(destination);
    reuni.add(destination, distances);
    xor.add(destination, distances);
  }
  const pairs = nodes.length * Math.max(0, nodes.length - 1);
  const traffic = reuni.result();
  return {
    pairs,
    unreachablePairs: pairs - traffic.delivered - traffic.lost,
    entries: nodes.map((node) => tables[node].length),
    reuni: traffic,
    xor: xor.result(),
  };
}

class TrafficCounter {
  private lost = 0;
  private readonly hops: number[] = [];
  /** By lower node, then dimension. */
  private readonly flows: Float64Array;
  private readonly stretch = new RatioSummary();
  private readonly stretchOverWhole = new RatioSummary();

  constructor(
    private readonly cube: Cube,
    private readonly nextHop: (node: number, destination: number) => number | undefined,
  ) {
    this.flows = new Float64Array(cube.size * cube.dimensions);
  }

  add(destination: number, distances: Int32Array): void {
    const { cube } = this;
    const next = cube.liveBits.map((live, node) => {
      const neighbour = this.nextHop(node, destination) ?? node;
      return (live & (node ^ neighbour)) === 0 ? unreachable : neighbour;
    });
    distances.forEach((distance, source) => {
      if (distance === unreachable || distance === 0) {
        return;
      }
      let hops = 0;
      let node = source;
      for (; node !== destination && node !== unreachable && hops < cube.size; hops++) {
        node = next[node];
      }
      if (node !== destination) {
        this.lost++;
        return;
      }
      for (node = source; node !== destination; node = next[node]) {
        this.flows[this.cellOf(node, next[node])]++;
      }
      this.hops[hops] = (this.hops[hops] ?? 0) + 1;
      this.stretch.add(hops / distance);
      this.stretchOverWhole.add(hops / countBits(source ^ destination));
    });
  }

  result(): Traffic {
    const hops = Array.from(this.hops, (count: number | undefined) => count ?? 0);
    return {
      delivered: hops.reduce((sum, count) => sum + count, 0),
      lost: this.lost,
      linkFlows: this.cube.workingLinks().map((ends) => this.flows[this.cellOf(...ends)]),
      hops,
      stretch: this.stretch.result(),
      stretchOverWhole: this.stretchOverWhole.result(),
    };
  }

  private cellOf(node: number, neighbour: number): number {
    return (node & neighbour) * this.cube.dimensions + dimensionBetween(node, neighbour);
  }
}

class RatioSummary {
  private sum = 0;
  private count = 0;
  private max = 1;

  add(ratio: number): void {
    this.sum += ratio;
    this.count++;
    this.max = ratio > this.max ? ratio : this.max;
  }

  result(): { mean: number; max: number } {
    return { mean: this.count === 0 ? 1 : this.sum / this.count, max: this.max };
  }
}
