import { getOrCreate } from '@fixp/util';

export interface LinkEnd {
  switch: string;
  number: number;
}

/** A switch's part in carrying one packet. */
export interface Branch {
  switch: string;
  /** In rising order: its links to `children`, and the exit port if the packet is for it. */
  ports: number[];
  children: Branch[];
}

/** Where a packet goes from one switch to reach the next. */
interface Step {
  parent: string;
  port: number;
}

/** The working links, and the shortest paths over them. */
export class Network {
  private readonly neighbours = new Map<string, { name: string; port: number }[]>();
  private readonly steps = new Map<string, Map<string, Step>>();

  /** Paths cross a `shunned` switch only where there is no other way. */
  constructor(
    links: Iterable<readonly [LinkEnd, LinkEnd]>,
    private readonly shunned: ReadonlySet<string> = new Set(),
  ) {
    for (const ends of links) {
      ends.forEach((near, side) => {
        const neighbour = { name: ends[1 - side].switch, port: near.number };
        getOrCreate(this.neighbours, near.switch, () => []).push(neighbour);
      });
    }
    this.neighbours.forEach((list) => list.sort((first, second) => first.port - second.port));
  }

  /** The shortest paths from `source` to `exitPort` on each of the targets that it can reach. */
  tree(source: string, targets: Iterable<string>, exitPort: number): Branch {
    const steps = getOrCreate(this.steps, source, () => this.search(source));
    const branches = new Map<string, Branch>();
    const join = (name: string): Branch =>
      getOrCreate(branches, name, () => {
        const branch: Branch = { switch: name, ports: [], children: [] };
        const step = steps.get(name);
        if (step) {
          const parent = join(step.parent);
          parent.ports.push(step.port);
          parent.children.push(branch);
        }
        return branch;
      });
    for (const target of [...new Set(targets)].sort()) {
      if (target === source || steps.has(target)) {
        join(target).ports.push(exitPort);
      }
    }
    branches.forEach(({ ports }) => ports.sort((first, second) => first - second));
    return join(source);
  }

  /** Breadth first by rising port, so the same links always give the same paths. */
  private search(source: string): Map<string, Step> {
    const steps = new Map<string, Step>();
    for (let queue = [source]; queue.length > 0;) {
      const lastResorts: string[] = [];
      for (const parent of queue) {
        for (const { name, port } of this.neighbours.get(parent) ?? []) {
          if (name !== source && !steps.has(name)) {
            steps.set(name, { parent, port });
            (this.shunned.has(name) ? lastResorts : queue).push(name);
          }
        }
      }
      queue = lastResorts;
    }
    return steps;
  }
}
