import { type FaceSet, faceSetOf } from '@fixp/ndn/bus';
import { type EdgeSet, edgeSetOf } from '@fixp/ndn/cofib';
import { type RoutedPort, Verdict, type Via } from './route.js';

/** A route without its prefix. */
export interface RibRoute extends Via {
  port: RoutedPort;
  verdict: Verdict;
}

export const noFaces = faceSetOf([]);

/** All the routes of a prefix, refused ones included. Prefixes with equal routes share an entry. */
export class RibEntry {
  readonly key: string;
  readonly edges: EdgeSet | undefined;
  private readonly faces = new Map<string, FaceSet>();

  constructor(readonly all: readonly RibRoute[]) {
    this.key = all
      .map(({ port, source, verdict, face }) => `${port.id} ${source} ${verdict} ${face}`)
      .sort()
      .join('\n');
    this.edges = edgeSetOf(this.accepted.map(({ port }) => port.switch));
    for (const edge of this.edges?.edges ?? []) {
      const local = this.accepted.filter(({ port }) => port.switch === edge);
      this.faces.set(edge, faceSetOf(local.map(({ port, face }) => ({ port: port.id, face }))));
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
  with(port: RoutedPort, via: Via, verdict: Verdict | undefined): RibEntry {
    const old = this.find(port, via);
    const others = this.all.filter((route) => route !== old);
    const { source, face } = via;
    return new RibEntry(
      verdict === undefined ? others : [...others, { port, source, face, verdict }],
    );
  }
}

export const emptyRibEntry = new RibEntry([]);
