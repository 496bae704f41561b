import { type Entry, evenFrom, infinity, oddFrom, type OwnEntry } from '@fixp/ndn/ndvr';

interface Advertisement {
  seq: number;
  /** The last finite one. */
  cost: number;
  withdrawnAt?: number;
  /** Withdrawn, and in no neighbour's table. */
  isSettled?: boolean;
}

/**
 * What the route server advertises to one port. It acts as the originator of every prefix, so no
 * member's sequence numbers reach another, and echoes of its own routes can be recognised.
 */
export class AdvertisedTable {
  private readonly advertised = new Map<string, Advertisement>();

  /** A withdrawal stays for `holdMs`, and for as long as a neighbour still uses the route. */
  constructor(
    private readonly router: string,
    private readonly holdMs: number,
  ) {}

  get entries(): OwnEntry[] {
    return [...this.advertised].map(([prefix, { seq, cost, withdrawnAt, isSettled }]) => ({
      prefix,
      seq,
      cost: withdrawnAt === undefined ? cost : infinity,
      originator: this.router,
      secondCost: infinity,
      hops: withdrawnAt === undefined ? 1 : 0,
      isSettled,
    }));
  }

  /** Whether a neighbour learned an entry from us. In single-path NDVR only the cost shows it. */
  isEcho({ prefix, cost, originator, bestNextHop }: Entry): boolean {
    if (originator === undefined && bestNextHop === undefined) {
      return cost > (this.advertised.get(prefix)?.cost ?? infinity);
    }
    return originator === this.router || bestNextHop === this.router;
  }

  /** Takes the cost of each prefix, and the neighbours' tables. Returns whether it changed. */
  update(costs: Map<string, number>, tables: ReadonlyMap<string, Entry>[], now: number): boolean {
    let changed = false;
    const set = (prefix: string, advertised: Advertisement): void => {
      this.advertised.set(prefix, advertised);
      changed = true;
    };
    for (const [prefix, cost] of costs) {
      const old = this.advertised.get(prefix);
      const own = old ? old.seq + Number(cost !== old.cost) : 2;
      const seq = evenFrom(Math.max(own, ...tables.map((table) => table.get(prefix)?.seq ?? 0)));
      if (seq !== old?.seq) {
        set(prefix, { seq, cost });
      }
    }

    const inUse = new Set<string>();
    const received = tables.flatMap((table) => [...table.values()]);
    for (const { prefix, seq, cost, bestNextHop } of received) {
      if (bestNextHop === this.router && cost !== infinity) {
        inUse.add(prefix);
        // An earlier leader advertised the prefix.
        if (!this.advertised.has(prefix)) {
          set(prefix, { seq: oddFrom(seq), cost, withdrawnAt: now });
        }
      }
    }
    for (const [prefix, old] of this.advertised) {
      if (costs.has(prefix)) {
        continue;
      }
      const { withdrawnAt = now } = old;
      const isSettled = tables.every((table) => (table.get(prefix)?.cost ?? infinity) === infinity);
      if (now > withdrawnAt + this.holdMs && !inUse.has(prefix)) {
        changed = this.advertised.delete(prefix);
      } else if (isSettled !== old.isSettled) {
        set(prefix, { seq: oddFrom(old.seq), cost: old.cost, withdrawnAt, isSettled });
      }
    }
    return changed;
  }
}
