import { ShortestPaths } from '@fixp/model';
import { getOrCreate } from '@fixp/util';

/** A switch's part in carrying one packet. */
export interface Branch {
  switch: string;
  /** In rising order: its links to `children`, and the exit port if the packet is for it. */
  ports: number[];
  children: Branch[];
}

/** The working links, and the multicast trees over them. */
export class Network extends ShortestPaths {
  /** The shortest paths from `source` to `exitPort` on each of the targets that it can reach. */
  tree(source: string, targets: Iterable<string>, exitPort: number): Branch {
    const steps = this.from(source);
    const branches = new Map<string, Branch>();
    const join = (name: string): Branch =>
      getOrCreate(branches, name, () => {
        const branch: Branch = { switch: name, ports: [], children: [] };
        const step = steps.get(name);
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
