import { type Entry, infinity, type OwnEntry } from './wire/dv-info.js';

export interface NextHop {
  /** The neighbour's URI. */
  router: string;
  face: string;
  cost: number;
}

/** A neighbour's entry for a prefix. */
export interface Offer {
  router: string;
  face: string;
  entry: Entry;
}

export interface Self {
  uri: string;
  multipath: boolean;
}

/** The even number at or above a sequence number, with which an originator answers it. */
export function evenFrom(seq: number): number {
  return seq + (seq % 2);
}

/** The odd number at or above a sequence number, which asks the originator for the next. */
export function oddFrom(seq: number): number {
  return seq + 1 - (seq % 2);
}

function generationOf(seq: number): number {
  return Math.floor(seq / 2);
}

/**
 * A router's choice for one prefix (section 3.3). An even sequence number and the odd one after it
 * make a generation. Within one, a next hop must be nearer than this router has ever been, or with
 * multipath as near and earlier by name. So next hops form no loop and costs cannot climb. A router
 * that needs a longer path advertises the odd number, and the originator then starts the next.
 */
export class Route {
  seq = 0;
  isLocal = false;
  /** The best first. */
  hops: NextHop[] = [];
  private originator: string | undefined;
  /** The feasibility distance: this router's lowest cost in this generation. */
  private feasibleCost = infinity;

  constructor(
    readonly prefix: string,
    private readonly self: Self,
  ) {}

  get cost(): number {
    return this.isLocal ? 0 : (this.hops.at(0)?.cost ?? infinity);
  }

  get entry(): OwnEntry {
    const { prefix, seq, cost, hops, originator } = this;
    if (!this.self.multipath) {
      return { prefix, seq, cost };
    }
    return {
      prefix,
      seq,
      cost,
      originator,
      bestNextHop: hops.at(0)?.router,
      secondCost: hops.at(1)?.cost ?? infinity,
      hops: this.isLocal ? 1 : hops.length,
    };
  }

  choose(offers: Offer[]): void {
    const { uri, multipath } = this.self;
    const highest = offers.reduce((max, { entry }) => Math.max(max, entry.seq), this.seq);
    if (this.isLocal) {
      this.seq = Math.max(2, evenFrom(highest));
      this.feasibleCost = 0;
      this.hops = [];
      this.originator = uri;
      return;
    }
    if (generationOf(highest) > generationOf(this.seq)) {
      this.feasibleCost = infinity;
    }
    const inUse = this.hops.at(0)?.router;
    const current = offers
      .filter(({ entry }) => isUsable(entry, uri))
      .filter(({ entry }) => generationOf(entry.seq) === generationOf(highest))
      .sort(
        (first, second) =>
          first.entry.cost - second.entry.cost ||
          Number(second.router === inUse) - Number(first.router === inUse),
      );
    this.feasibleCost = Math.min(this.feasibleCost, (current.at(0)?.entry.cost ?? infinity) + 1);
    const chosen = current
      .filter(
        ({ router, entry: { cost } }) =>
          cost < this.feasibleCost || (multipath && cost === this.feasibleCost && router < uri),
      )
      .slice(0, multipath ? undefined : 1);
    this.hops = chosen.map(({ router, face, entry }) => ({ router, face, cost: entry.cost + 1 }));
    this.originator = chosen.at(0)?.entry.originator ?? this.originator;
    this.seq = this.cost === infinity || this.cost > this.feasibleCost ? oddFrom(highest) : highest;
  }
}

/** Whether a neighbour has a path to the prefix that does not start with this router. */
export function isUsable({ cost, bestNextHop }: Entry, router: string): boolean {
  return cost + 1 < infinity && bestNextHop !== router;
}
