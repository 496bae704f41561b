import {
  forksOf,
  GroupNumbers,
  instructionsOf,
  type Network,
  packStack,
  pinnedPrefixId,
  type Push,
  pushesFor,
  routeId,
} from '@fixp/ndn/adap';
import { type Name, npcPort } from '@fixp/ndn/p4nf';
import { tables, toLocalPorts, toPorts } from '@fixp/pipeline';
import type { DesiredEntry, DesiredEntryKey } from '@fixp/plane-kit';
import { getOrCreate } from '@fixp/util';

export interface Edge {
  id: number;
  switch: string;
}

/** How one edge reaches one destination. */
export interface StackRoute {
  source: string;
  /** The source's entry. It may be installed only once those in `along` are. */
  start: DesiredEntry;
  /** The entries of its rebuilders and multicast groups. */
  along: DesiredEntry[];
  groups: number[][];
  /** Its source and route id, by which rebuilders know it. */
  id: string;
}

/** What sets a route apart from the shortest paths. */
export interface Steering {
  /** Without it, the route is for every name that has no route of its own. */
  prefix?: Name;
  paths: (readonly string[])[];
}

/** Turns trees into entries of `p4/ndn/adap.p4`, and counts the routes that need each. */
export class StackTables {
  private readonly numbers = new GroupNumbers();
  private readonly uses = new Map<string, number>();
  /** The stacks that each source's route ids stand for. */
  private readonly ids = new Map<string, { stacks: string; uses: number }>();

  /** Undefined if the route would cross no link, or no group number is left for it. */
  acquire(
    network: Network,
    source: Edge,
    destination: number,
    targets: readonly string[],
    { prefix, paths }: Steering = { paths: [] },
  ): StackRoute | undefined {
    const tree = network.tree(source.switch, targets, npcPort, paths);
    const forks = forksOf(tree);
    if (tree.children.length === 0 || !this.numbers.hasRoomFor(forks.length)) {
      return undefined;
    }
    const groups = forks.map(({ ports }) => ports);
    const numbers = new Map(groups.map((ports) => [ports, this.numbers.acquire(ports)]));
    const groupOf = (ports: number[]): number => numbers.get(ports) ?? 0;
    const pushes = pushesFor(tree);
    const { route, id } = this.acquireId(source, destination, pushes);
    const stacks = pushes.map((push) => packStack(instructionsOf(push, groupOf)));

    const next = toPorts(targets.map((name) => `${name}/${npcPort}`));
    const action = { action: 'start_route', params: { next, route, stack: stacks[0] } } as const;
    const start =
      prefix === undefined
        ? tables['FixpIngress.ndn.adap.routes'].entry({ match: { destination }, ...action })
        : tables['FixpIngress.ndn.adap.pinned_routes'].entry({
            match: { prefix: pinnedPrefixId(prefix), destination },
            ...action,
          });
    const along = [
      ...forks.map((fork) => ({
        switch: fork.switch,
        ...tables['FixpIngress.ndn.adap.groups'].entry({
          match: { group: groupOf(fork.ports) },
          action: 'to_ports',
          params: { next: toLocalPorts(fork.ports) },
        }),
      })),
      ...pushes.slice(1).map((push, index) => ({
        switch: push.switch,
        ...tables['FixpIngress.ndn.adap.rebuilds'].entry({
          match: { edge: source.id, route },
          action: 'rebuild',
          params: { stack: stacks[index + 1] },
        }),
      })),
    ];
    along.forEach((entry) => this.count(entry, 1));
    return { source: source.switch, start: { switch: source.switch, ...start }, along, groups, id };
  }

  /** Returns the entries along the route that no other route needs. */
  release({ along, groups, id }: StackRoute): DesiredEntryKey[] {
    const known = this.ids.get(id);
    if (known && --known.uses === 0) {
      this.ids.delete(id);
    }
    groups.forEach((ports) => this.numbers.release(ports));
    return along.filter((entry) => this.count(entry, -1) === 0);
  }

  private acquireId(
    source: Edge,
    destination: number,
    pushes: Push[],
  ): { route: number; id: string } {
    const stacks = JSON.stringify(pushes);
    for (let attempt = 0; ; attempt += 1) {
      const route = routeId(destination, pushes, attempt);
      const id = `${source.id} ${route}`;
      const known = getOrCreate(this.ids, id, () => ({ stacks, uses: 0 }));
      if (known.stacks === stacks) {
        known.uses += 1;
        return { route, id };
      }
    }
  }

  private count(entry: DesiredEntryKey, change: number): number {
    const id = `${entry.switch} ${entry.table.name} ${entry.key}`;
    const uses = (this.uses.get(id) ?? 0) + change;
    if (uses > 0) {
      this.uses.set(id, uses);
    } else {
      this.uses.delete(id);
    }
    return uses;
  }
}
