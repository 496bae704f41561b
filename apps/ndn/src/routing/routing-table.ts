import type { FaceSet } from '@fixp/ndn/bus';
import { builtPlacement, Cofib, CofibEntries, Rib } from '@fixp/ndn/cofib';
import type { Name } from '@fixp/ndn/p4nf';
import type { Entry, EntryKey } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';
import { type RibEntry, emptyRibEntry, noFaces } from './rib-entry.js';
import { costOf, type RouteChange, type RoutedPort, type RouteKey, type Verdict } from './route.js';

/** What must be sent for some changes to take effect. */
export interface FibUpdate {
  /** For every edge switch. */
  entries: { set: Entry[]; remove: EntryKey[] };
  /** By edge, for its NPC: each prefix whose faces there, or their ranks, have changed. */
  faces: Map<string, Map<Name, FaceSet>>;
}

export interface PrefixMatch {
  prefix: Name;
  length: number;
  value: RibEntry;
}

/** The RIB, with every route in memory, and the CoFIB and NPC tables that are derived from it. */
export class RoutingTable {
  private readonly rib = new Rib<RibEntry>();
  /** Called when an output of the CoFIB is allocated to a set of edges, or released. */
  onEdgeSet?: (output: number, edges: readonly string[] | undefined) => void;
  private readonly entries = new CofibEntries((output, edges) => this.onEdgeSet?.(output, edges));
  readonly cofib = new Cofib(builtPlacement, this.entries);

  verdictOf(port: RoutedPort, route: RouteKey): Verdict | undefined {
    return this.rib.get(route.prefix)?.find(port, route)?.verdict;
  }

  apply(port: RoutedPort, changes: Iterable<RouteChange>): FibUpdate {
    const faces: FibUpdate['faces'] = new Map();
    // The prefixes of a bulk load nearly all have the same entry before and the same after.
    const outcomes = new Map<
      RibEntry,
      { change: RouteChange; after: RibEntry; changedEdges: string[] }
    >();
    for (const change of changes) {
      const { prefix, source, face, verdict } = change;
      const cost = costOf(change);
      const before = this.rib.get(prefix) ?? emptyRibEntry;
      const cached = outcomes.get(before)?.change;
      if (
        cached?.source !== source ||
        cached.face !== face ||
        cached.verdict !== verdict ||
        costOf(cached) !== cost
      ) {
        outcomes.delete(before);
      }
      const { after, changedEdges } = getOrCreate(outcomes, before, () => {
        const entry = before.with(port, change, verdict, cost);
        return { change, after: entry, changedEdges: edgesThatDiffer(before, entry) };
      });
      this.rib.set(prefix, after.all.length > 0 ? after : undefined);
      this.cofib.change(prefix, before.edges, after.edges);
      for (const edge of changedEdges) {
        getOrCreate(faces, edge, () => new Map()).set(prefix, after.facesAt(edge));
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
    for (const batch of this.rib.batches((entry) => entry.facesAt(edge) !== noFaces)) {
      yield batch.map(([prefix, entry]) => [prefix, entry.facesAt(edge)]);
    }
  }
}

function edgesThatDiffer(before: RibEntry, after: RibEntry): string[] {
  const edges = new Set([before, after].flatMap((entry) => entry.edges?.edges ?? []));
  return [...edges].filter((edge) => before.facesAt(edge).key !== after.facesAt(edge).key);
}
