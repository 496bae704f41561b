import { type Entry, evenFrom, infinity, oddFrom, type OwnEntry } from '@fixp/ndn/ndvr';

interface Told {
  seq: number;
  /** The last finite one. */
  cost: number;
  withdrawnAt?: number;
  /** Withdrawn, and in no neighbour's table. */
  isSettled?: boolean;
}

/**
 * What the route server tells one port. It stands as the originator of every prefix, so no
 * member's sequence numbers reach another, and what comes back can be told from what is offered.
 */
export class ToldTable {
  private readonly told = new Map<string, Told>();

  /** A withdrawal stays for `holdMs`, and for as long as a neighbour still uses the route. */
  constructor(
    private readonly router: string,
    private readonly holdMs: number,
  ) {}

  get entries(): OwnEntry[] {
    return [...this.told].map(([prefix, { seq, cost, withdrawnAt, isSettled }]) => ({
      prefix,
      seq,
      cost: withdrawnAt === undefined ? cost : infinity,
      originator: this.router,
      secondCost: infinity,
      hops: withdrawnAt === undefined ? 1 : 0,
      isSettled,
    }));
  }

  /** Whether a neighbour has an entry from the route server. Single-path NDVR does not say. */
  isEcho({ prefix, cost, originator, bestNextHop }: Entry): boolean {
    if (originator === undefined && bestNextHop === undefined) {
      return cost > (this.told.get(prefix)?.cost ?? infinity);
    }
    return originator === this.router || bestNextHop === this.router;
  }

  /** Takes the cost of each prefix to tell, and the neighbours' tables. True if it has changed. */
  update(costs: Map<string, number>, tables: ReadonlyMap<string, Entry>[], now: number): boolean {
    let changed = false;
    const set = (prefix: string, told: Told): void => {
      this.told.set(prefix, told);
      changed = true;
    };
    for (const [prefix, cost] of costs) {
      const old = this.told.get(prefix);
      const own = old ? old.seq + Number(cost !== old.cost) : 2;
      const seq = evenFrom(Math.max(own, ...tables.map((table) => table.get(prefix)?.seq ?? 0)));
      if (seq !== old?.seq) {
        set(prefix, { seq, cost });
      }
    }

    const inUse = new Set<string>();
    for (const { prefix, seq, cost, bestNextHop } of tables.flatMap((table) => [
      ...table.values(),
    ])) {
      if (bestNextHop === this.router && cost !== infinity) {
        inUse.add(prefix);
        // An earlier leader told it of the prefix.
        if (!this.told.has(prefix)) {
          set(prefix, { seq: oddFrom(seq), cost, withdrawnAt: now });
        }
      }
    }
    for (const [prefix, old] of this.told) {
      if (costs.has(prefix)) {
        continue;
      }
      const { withdrawnAt = now } = old;
      const isSettled = tables.every((table) => (table.get(prefix)?.cost ?? infinity) === infinity);
      if (now > withdrawnAt + this.holdMs && !inUse.has(prefix)) {
        changed = this.told.delete(prefix);
      } else if (isSettled !== old.isSettled) {
        set(prefix, { seq: oddFrom(old.seq), cost: old.cost, withdrawnAt, isSettled });
      }
    }
    return changed;
  }
}
