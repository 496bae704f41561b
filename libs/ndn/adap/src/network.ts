import { type LinkEnd, type PathStep, ShortestPaths } from '@fixp/model';
import { getOrCreate } from '@fixp/util';

type End = Pick<LinkEnd, 'switch' | 'number'>;

/** A switch's part in carrying one packet. */
export interface Branch {
  switch: string;
  /** In rising order: its links to `children`, and the exit port if the packet is for it. */
  ports: number[];
  children: Branch[];
}

/** The working links, and the multicast trees over them. */
export class Network extends ShortestPaths {
  /** By the names of two switches: the first one's lowest port toward the second. */
  private readonly ports = new Map<string, number>();

  constructor(
    links: readonly (readonly [End, End])[],
    private readonly suspects: ReadonlySet<string> = new Set(),
  ) {
    super(links, suspects);
    for (const ends of links) {
      ends.forEach((near, side) => {
        const key = `${near.switch} ${ends[1 - side].switch}`;
        this.ports.set(key, Math.min(near.number, this.ports.get(key) ?? Infinity));
      });
    }
  }

  /** Whether each link of a path works, and each switch between its ends answers. */
  carries(path: readonly string[]): boolean {
    return (
      path.slice(1).every((name, index) => this.ports.has(`${path[index]} ${name}`)) &&
      !path.slice(1, -1).some((name) => this.suspects.has(name))
    );
  }

  /**
   * The paths from `source` to `exitPort` on each of the targets that it can reach: the `pinned`
   * ones, which must work, and otherwise the shortest. No switch is entered twice, so a path that
   * meets an earlier one branches from it at the last switch that they share.
   */
  tree(
    source: string,
    targets: Iterable<string>,
    exitPort: number,
    pinned: readonly (readonly string[])[] = [],
  ): Branch {
    const steps = this.from(source);
    const pinnedSteps = new Map<string, Pick<PathStep, 'parent' | 'parentPort'>>();
    for (const path of pinned) {
      for (let at = path.length - 1; at > 0 && !pinnedSteps.has(path[at]); at -= 1) {
        const parentPort = this.ports.get(`${path[at - 1]} ${path[at]}`) ?? 0;
        pinnedSteps.set(path[at], { parent: path[at - 1], parentPort });
      }
    }
    const branches = new Map<string, Branch>();
    const join = (name: string): Branch =>
      getOrCreate(branches, name, () => {
        const branch: Branch = { switch: name, ports: [], children: [] };
        const step = pinnedSteps.get(name) ?? steps.get(name);
        if (step) {
          const parent = join(step.parent);
          parent.ports.push(step.parentPort);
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
}
