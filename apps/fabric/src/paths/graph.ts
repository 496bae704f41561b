import { type PathStep, ShortestPaths } from '@fixp/model';
import { getOrCreate } from '@fixp/util';

/** As many as `use_trees` has labels. */
export const maxTrees = 4;

/** One next's ports on each switch, links included. A frame leaves by all but the one it came by. */
export interface Tree {
  outputs: Map<string, number[]>;
  /** The switches that other switches send to. */
  receivers: Set<string>;
}

/** Picks one of a switch's equally short steps toward a root. */
type Choose = (name: string, steps: PathStep[]) => PathStep | undefined;

/** Builds multicast trees from the shortest paths over the working links. */
export class Graph extends ShortestPaths {
  private readonly equalSteps = new Map<string, Map<string, PathStep[]>>();

  /**
   * The trees that share a next's flows equally, in which one tree may stand several times. A
   * switch with equal paths takes its next one in each tree, so there are as many trees as it takes
   * for all to have had the same turns. `firstTurn` varies which are used if that takes too many.
   */
  treesFor(ports: Map<string, number[]>, sources: string[], firstTurn: number): Tree[] {
    const turns = new Map<string, number>();
    const choose: Choose = (name, steps) => {
      const turn = turns.get(name) ?? 0;
      if (turn + 1 < steps.length) {
        turns.set(name, turn + 1);
      } else {
        turns.delete(name);
      }
      return steps[(firstTurn + turn) % steps.length];
    };
    const trees: Tree[] = [];
    do {
      trees.push(this.treeFor(ports, sources, choose));
    } while (turns.size > 0 && trees.length < maxTrees);
    return trees;
  }

  /**
   * Joins the switches that have `ports` by shortest paths to the most central of them. A source
   * off that tree sends toward the centre until it meets the tree. With one switch to reach, that
   * is a shortest path from every source. Each part of a split fabric gets a tree of its own.
   */
  private treeFor(ports: Map<string, number[]>, sources: string[], choose: Choose): Tree {
    const outputs = new Map([...ports].map(([name, numbers]) => [name, [...numbers]]));
    const receivers = new Set<string>();
    let left = [...ports.keys()].sort();
    while (left.length > 0) {
      const part = left.filter((name) => this.distance(left[0], name) < Infinity);
      left = left.filter((name) => !part.includes(name));
      const root = this.centreOf(part);
      const joined = new Set([root]);
      const join = (name: string, bothWays: boolean): void => {
        const step = joined.has(name) ? undefined : choose(name, this.stepsToward(root, name));
        if (step) {
          joined.add(name);
          getOrCreate(outputs, name, () => []).push(step.port);
          receivers.add(step.parent);
          if (bothWays) {
            getOrCreate(outputs, step.parent, () => []).push(step.parentPort);
            receivers.add(name);
          }
          join(step.parent, bothWays);
        }
      };
      part.forEach((name) => join(name, true));
      sources.forEach((name) => join(name, false));
    }
    outputs.forEach((numbers) => numbers.sort((first, second) => first - second));
    return { outputs, receivers };
  }

  /** Ordered by the switch that they lead to, so that switches with the same choice agree. */
  private stepsToward(root: string, name: string): PathStep[] {
    const known = getOrCreate(this.equalSteps, root, () => new Map<string, PathStep[]>());
    return getOrCreate(known, name, () => {
      const shortest = this.from(root).get(name);
      if (!shortest) {
        return [];
      }
      const { distance } = shortest;
      const isAsGood = (parent: string): boolean =>
        parent === shortest.parent ||
        (!this.avoided.has(parent) && this.distance(root, parent) === distance - 1);
      return (this.linksOf.get(name) ?? [])
        .map(({ near, far }) => ({
          parent: far.switch,
          port: near.number,
          parentPort: far.number,
          distance,
        }))
        .filter(({ parent }) => isAsGood(parent))
        .sort(
          (one, other) => Number(one.parent > other.parent) - Number(one.parent < other.parent),
        );
    });
  }

  private centreOf(switches: string[]): string {
    const costs = switches.map((root) =>
      switches.reduce((sum, name) => sum + this.distance(root, name), 0),
    );
    return switches[costs.indexOf(Math.min(...costs))];
  }
}
