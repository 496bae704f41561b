import { getOrCreate } from '@fixp/util';
import type { LinkEnd } from './exchange.js';

type End = Pick<LinkEnd, 'switch' | 'number'>;

/** A switch's place in the tree of shortest paths from a root. */
export interface PathStep {
  parent: string;
  /** The link to the parent: its port here, and its port there. */
  port: number;
  parentPort: number;
  /** In links from the root. */
  distance: number;
}

/** Shortest paths over a set of links. The same links always give the same paths. */
export class ShortestPaths {
  protected readonly linksOf = new Map<string, { near: End; far: End }[]>();
  private readonly trees = new Map<string, Map<string, PathStep>>();

  /** Paths cross an `avoided` switch only where there is no other way. */
  constructor(
    links: Iterable<readonly [End, End]>,
    protected readonly avoided: ReadonlySet<string> = new Set(),
  ) {
    for (const ends of links) {
      ends.forEach((near, side) =>
        getOrCreate(this.linksOf, near.switch, () => []).push({ near, far: ends[1 - side] }),
      );
    }
    this.linksOf.forEach((list) => list.sort((one, other) => one.near.number - other.near.number));
  }

  /** A step for each other switch that `root` can reach. */
  from(root: string): ReadonlyMap<string, PathStep> {
    return getOrCreate(this.trees, root, () => this.search(root));
  }

  /** Infinity if there is no path. */
  distance(from: string, to: string): number {
    return from === to ? 0 : (this.from(from).get(to)?.distance ?? Infinity);
  }

  /** Breadth first, by rising port number. */
  private search(root: string): Map<string, PathStep> {
    const steps = new Map<string, PathStep>();
    let queue = [root];
    while (queue.length > 0) {
      const deferred: string[] = [];
      for (const parent of queue) {
        const distance = (steps.get(parent)?.distance ?? 0) + 1;
        for (const { near, far } of this.linksOf.get(parent) ?? []) {
          if (far.switch !== root && !steps.has(far.switch)) {
            steps.set(far.switch, { parent, port: far.number, parentPort: near.number, distance });
            (this.avoided.has(far.switch) ? deferred : queue).push(far.switch);
          }
        }
      }
      queue = deferred;
    }
    return steps;
  }
}
