import type { Name } from '@fixp/ndn/p4nf';
import { getOrCreate, groupBy } from '@fixp/util';
import type { PortRoutes } from '../routes/port-routes.js';
import { type Route, Verdict } from '../routing/route.js';
import type { Offers } from './offers.js';

/**
 * Among members that are also linked elsewhere, a router may take the route server's copy of its
 * own route until the originator's next sequence number arrives. Withdrawing would make it flap.
 */
const echoHoldMs = 10_000;

/** Keeps a port's stored NDVR routes the same as its neighbours' offers. */
export class LearnedRoutes {
  /** Faces with routes from before this session. Their routes are kept while they are listed. */
  readonly restored: Set<string>;
  /** By face and prefix. */
  private echoedSince = new Map<string, number>();

  constructor(private readonly routes: PortRoutes) {
    this.restored = new Set(routes.index.from('ndvr').map(({ face }) => face));
  }

  /** Whether `store` must run again later, even if no table changes. */
  get isWaiting(): boolean {
    return this.restored.size > 0 || this.echoedSince.size > 0;
  }

  async store(all: { face: string; offers: Offers }[]): Promise<void> {
    const { routes } = this;
    const stored = groupBy(routes.index.from('ndvr'), ({ face }) => face);
    const offered = groupBy(all, ({ face }) => face);
    const echoedSince = new Map<string, number>();
    for (const face of new Set([...stored.keys(), ...offered.keys()])) {
      const via = { source: 'ndvr', face } as const;
      const here = (offered.get(face) ?? []).map(({ offers }) => offers);
      const wanted = new Set(here.flatMap(({ costs }) => [...costs.keys()]));
      const isHeld = (prefix: Name): boolean => {
        const key = `${face}\n${prefix}`;
        const since = (): number => this.echoedSince.get(key) ?? Date.now();
        return (
          here.some(({ echoes }) => echoes.has(prefix)) &&
          Date.now() < getOrCreate(echoedSince, key, since) + echoHoldMs
        );
      };
      const gone = (stored.get(face) ?? [])
        .map(({ prefix }) => prefix)
        .filter((prefix) => !wanted.has(prefix) && !this.restored.has(face) && !isHeld(prefix));
      const added = [...wanted].filter(
        (prefix) => routes.verdictOf({ ...via, prefix }) === undefined,
      );
      if (gone.length > 0) {
        await routes.withdraw(via, gone);
      }
      if (added.length > 0) {
        await routes.add(via, added);
      }
    }
    this.echoedSince = echoedSince;
    routes.untrusted = [...offered].flatMap(([face, neighbors]) =>
      [...new Map(neighbors.flatMap(({ offers }) => [...offers.refused]))]
        .map(([prefix, reason]): Route => {
          return { source: 'ndvr', face, prefix, reason, verdict: Verdict.NotAllowed };
        })
        .filter((route) => routes.verdictOf(route) === undefined),
    );
  }
}
