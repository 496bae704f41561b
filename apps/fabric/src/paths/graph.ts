import { ShortestPaths } from '@fixp/model';
import { getOrCreate } from '@fixp/util';

/** One next's ports on each switch, links included. A frame leaves by all but the one it came by. */
export interface Tree {
  outputs: Map<string, number[]>;
  /** The switches that other switches send to. */
  receivers: Set<string>;
}

/** Builds multicast trees from the shortest paths over the working links. */
export class Graph extends ShortestPaths {
  /**
   * Joins the switches that have `ports` by shortest paths to the most central of them. A source
   * off that tree sends toward the centre until it meets the tree. With one switch to reach, that
   * is the shortest path from every source. Each part of a split fabric gets a tree of its own.
   */
  treeFor(ports: Map<string, number[]>, sources: Iterable<string>): Tree {
    const outputs = new Map([...ports].map(([name, numbers]) => [name, [...numbers]]));
    const receivers = new Set<string>();
    const sourceList = [...sources];
    let left = [...ports.keys()].sort();
    while (left.length > 0) {
      const part = left.filter((name) => this.distance(left[0], name) < Infinity);
      left = left.filter((name) => !part.includes(name));
      const root = this.centreOf(part);
      const steps = this.from(root);
      const joined = new Set([root]);
      const join = (start: string, bothWays: boolean): void => {
        let name = start;
        for (let step = steps.get(name); step && !joined.has(name); step = steps.get(name)) {
          joined.add(name);
          getOrCreate(outputs, name, () => []).push(step.port);
          receivers.add(step.parent);
          if (bothWays) {
            getOrCreate(outputs, step.parent, () => []).push(step.parentPort);
            receivers.add(name);
          }
          name = step.parent;
        }
      };
      part.forEach((name) => join(name, true));
      sourceList.forEach((name) => join(name, false));
    }
    outputs.forEach((numbers) => numbers.sort((first, second) => first - second));
    return { outputs, receivers };
  }

  private centreOf(switches: string[]): string {
    const costs = switches.map((root) =>
      switches.reduce((sum, name) => sum + this.distance(root, name), 0),
    );
    return switches[costs.indexOf(Math.min(...costs))];
  }
}
