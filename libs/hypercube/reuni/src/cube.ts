import { bitsOf, countBits, positionOfHighest } from './bits.js';

export const maxDimensions = 16;

export interface Failures {
  nodes?: readonly number[];
  links?: readonly (readonly [number, number])[];
}

export const unreachable = -1;

/** A hypercube and what has failed in it. Two nodes are neighbours if they differ in one bit. */
export class Cube {
  readonly size: number;
  /** The mask of a whole node number. */
  readonly allBits: number;
  /** For each node, the bits in which it has a working link to a working neighbour. */
  readonly liveBits: Int32Array;
  private readonly failedNodes: Set<number>;

  constructor(
    readonly dimensions: number,
    readonly failures: Failures = {},
  ) {
    if (!Number.isInteger(dimensions) || dimensions < 1 || dimensions > maxDimensions) {
      throw new Error(`A cube has 1 to ${maxDimensions} dimensions, not ${dimensions}`);
    }
    this.size = 2 ** dimensions;
    this.allBits = this.size - 1;
    this.liveBits = new Int32Array(this.size).fill(this.allBits);
    this.failedNodes = new Set(failures.nodes);
    for (const node of this.failedNodes) {
      this.requireNode(node);
      bitsOf(this.allBits).forEach((bit) => this.cut(node, node ^ bit));
    }
    failures.links?.forEach(([first, second]) => this.cut(first, second));
  }

  requireNode(node: number): void {
    if (!Number.isInteger(node) || node < 0 || node >= this.size) {
      throw new Error(`There is no node ${node}: this cube's nodes are 0 to ${this.allBits}`);
    }
  }

  works(node: number): boolean {
    return !this.failedNodes.has(node);
  }

  workingNodes(): number[] {
    return [...this.liveBits.keys()].filter((node) => this.works(node));
  }

  /** Each once, with its lower node first. */
  workingLinks(): [number, number][] {
    return this.workingNodes().flatMap((node) =>
      bitsOf(this.liveBits[node] & ~node)
        .reverse()
        .map((bit): [number, number] => [node, node | bit]),
    );
  }

  neighboursOf(node: number): number[] {
    return bitsOf(this.liveBits[node]).map((bit) => node ^ bit);
  }

  /** The same cube with more failed nodes. */
  without(nodes: readonly number[]): Cube {
    return new Cube(this.dimensions, { ...this.failures, nodes: [...this.failedNodes, ...nodes] });
  }

  /** The hops from each node to one, or `unreachable`. */
  distancesTo(destination: number): Int32Array {
    const distances = new Int32Array(this.size).fill(unreachable);
    this.search(destination, distances);
    return distances;
  }

  /** For each node, the lowest node of its connected component. */
  components(): Int32Array {
    const distances = new Int32Array(this.size).fill(unreachable);
    const components = new Int32Array(this.size);
    for (let start = 0; start < this.size; start++) {
      if (distances[start] === unreachable) {
        this.search(start, distances).forEach((node) => (components[node] = start));
      }
    }
    return components;
  }

  /** Breadth first. It fills in `distances` and gives the nodes that it reached. */
  private search(start: number, distances: Int32Array): number[] {
    const reached = [start];
    distances[start] = 0;
    for (const node of reached) {
      for (let rest = this.liveBits[node]; rest !== 0; rest &= rest - 1) {
        const neighbour = node ^ (rest & -rest);
        if (distances[neighbour] === unreachable) {
          distances[neighbour] = distances[node] + 1;
          reached.push(neighbour);
        }
      }
    }
    return reached;
  }

  private cut(first: number, second: number): void {
    this.requireNode(first);
    this.requireNode(second);
    const bit = first ^ second;
    if (countBits(bit) !== 1) {
      throw new Error(
        `There is no link ${first}-${second}: a link joins two nodes that differ in exactly one bit`,
      );
    }
    this.liveBits[first] &= ~bit;
    this.liveBits[second] &= ~bit;
  }
}

/** The bit in which two neighbours differ, counted from 0. */
export function dimensionBetween(node: number, neighbour: number): number {
  return positionOfHighest(node ^ neighbour);
}
