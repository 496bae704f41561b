import { type FaceSet, faceSetOf, type NextHop } from '@fixp/ndn/bus';
import { type EdgeSet, edgeSetOf } from '@fixp/ndn/cofib';
import { getOrCreate } from '@fixp/util';
import { type RoutedPort, Verdict, type Via } from './route.js';

/** A route without its prefix. */
export interface RibRoute extends Via {
  port: RoutedPort;
  verdict: Verdict;
  /** A route without one is always used. */
  cost?: number;
}

/** Of one member for one prefix. Any higher costs count as the last of these. */
const maxCosts = 8;

export const noFaces = faceSetOf([]);

/** All the routes of a prefix, refused ones included. Prefixes with equal routes share an entry. */
export class RibEntry {
  readonly key: string;
  readonly edges: EdgeSet | undefined;
  private readonly faces = new Map<string, FaceSet>();

  constructor(readonly all: readonly RibRoute[]) {
    this.key = all
      .map(
        ({ port, source, verdict, cost, face }) =>
          `${port.id} ${source} ${verdict} ${cost} ${face}`,
      )
      .sort()
      .join('\n');
    this.edges = edgeSetOf(this.accepted.map(({ port }) => port.switch));
    const costs = costsByMember(this.accepted);
    for (const edge of this.edges?.edges ?? []) {
      const local = this.accepted.filter(({ port }) => port.switch === edge);
      this.faces.set(
        edge,
        faceSetOf(local.map((route) => nextHopOf(route, costs.get(route.port.member)))),
      );
    }
  }

  get accepted(): RibRoute[] {
    return this.all.filter(({ verdict }) => verdict === Verdict.Accepted);
  }

  facesAt(edge: string): FaceSet {
    return this.faces.get(edge) ?? noFaces;
  }

  find(port: RoutedPort, { source, face }: Via): RibRoute | undefined {
    return this.all.find(
      (route) => route.port.id === port.id && route.source === source && route.face === face,
    );
  }

  /** This entry with one route added, changed or, with no verdict, removed. */
  with(port: RoutedPort, via: Via, verdict: Verdict | undefined, cost?: number): RibEntry {
    const old = this.find(port, via);
    const others = this.all.filter((route) => route !== old);
    const { source, face } = via;
    return new RibEntry(
      verdict === undefined ? others : [...others, { port, source, face, verdict, cost }],
    );
  }
}

/** The distinct costs of each member, lowest first. */
function costsByMember(routes: readonly RibRoute[]): Map<number, number[]> {
  const costs = new Map<number, Set<number>>();
  for (const { port, cost } of routes) {
    if (cost !== undefined) {
      getOrCreate(costs, port.member, () => new Set()).add(cost);
    }
  }
  return new Map(
    [...costs].map(([member, distinct]) => [member, [...distinct].sort((low, high) => low - high)]),
  );
}

function nextHopOf({ port, face, cost }: RibRoute, costs: number[] = []): NextHop {
  const backups = cost === undefined ? 0 : Math.min(costs.length, maxCosts) - 1;
  const rank = cost === undefined ? 0 : Math.min(costs.indexOf(cost), backups);
  return { port: port.id, face, rank, backups };
}

export const emptyRibEntry = new RibEntry([]);
