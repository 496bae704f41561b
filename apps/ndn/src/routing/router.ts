import type { FaceSet } from '@fixp/ndn/bus';
import { builtPlacement, Cofib, CofibEntries, Rib } from '@fixp/ndn/cofib';
import type { Name } from '@fixp/ndn/p4nf';
import type { Entry, EntryKey } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';
import { type Claims, noClaims, noFaces } from './claims.js';
import type { RouteChange, RoutedPort, RouteKey, Verdict } from './route.js';

/** What must be sent for some changes to take effect. */
export interface Effects {
  /** For every edge switch. */
  entries: { set: Entry[]; remove: EntryKey[] };
  /** For the NPC of the port's edge: each prefix whose faces there have changed. */
  faces: Map<Name, FaceSet>;
}

export interface PrefixMatch {
  prefix: Name;
  length: number;
  value: Claims;
}

/** The plane's core: every route in memory, and from them the CoFIB and what each NPC needs. */
export class Router {
  private readonly rib = new Rib<Claims>();
  /** Told of each set of edges that gets or gives up an output of the CoFIB. */
  onEdgeSet?: (output: number, edges: readonly string[] | undefined) => void;
  private readonly entries = new CofibEntries((output, edges) => this.onEdgeSet?.(output, edges));
  readonly cofib = new Cofib(builtPlacement, this.entries);

  verdictOf(port: RoutedPort, route: RouteKey): Verdict | undefined {
    return this.rib.get(route.prefix)?.find(port, route)?.verdict;
  }

  apply(port: RoutedPort, changes: Iterable<RouteChange>): Effects {
    const faces = new Map<Name, FaceSet>();
    // The prefixes of a bulk load nearly all go from the same claims to the same claims.
    const outcomes = new Map<Claims, { change: RouteChange; after: Claims }>();
    for (const change of changes) {
      const { prefix, source, face, verdict } = change;
      const before = this.rib.get(prefix) ?? noClaims;
      const like = outcomes.get(before)?.change;
      if (like?.source !== source || like.face !== face || like.verdict !== verdict) {
        outcomes.delete(before);
      }
      const { after } = getOrCreate(outcomes, before, () => ({
        change,
        after: before.with(port, change, verdict),
      }));
      this.rib.set(prefix, after.all.length > 0 ? after : undefined);
      this.cofib.change(prefix, before.edges, after.edges);
      if (before.facesAt(port.switch).key !== after.facesAt(port.switch).key) {
        faces.set(prefix, after.facesAt(port.switch));
      }
    }
    return { entries: this.entries.take(), faces };
  }

  /** The prefixes of a name that have any route, even a refused one, longest first. */
  matches(name: Name, below?: number): PrefixMatch[] {
    return [...this.rib.matches(name, below)];
  }

  /** The slow path's answer. */
  longestMatch(
    name: Name,
    below: number,
  ): { length: number; edges: readonly string[] } | undefined {
    const match = this.matches(name, below).find(({ value }) => value.edges);
    return match?.value.edges && { length: match.length, edges: match.value.edges.edges };
  }

  /** An edge's own prefixes, in batches that are each current when they are yielded. */
  *prefixesAt(edge: string): Generator<[Name, FaceSet][]> {
    for (const batch of this.rib.batches((claims) => claims.facesAt(edge) !== noFaces)) {
      yield batch.map(([prefix, claims]) => [prefix, claims.facesAt(edge)]);
    }
  }
}
