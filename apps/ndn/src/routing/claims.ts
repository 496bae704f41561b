import { type FaceSet, faceSetOf } from '@fixp/ndn/bus';
import { type EdgeSet, edgeSetOf } from '@fixp/ndn/cofib';
import { type RoutedPort, Verdict, type Via } from './route.js';

/** A route, less its prefix. */
export interface Claim extends Via {
  port: RoutedPort;
  verdict: Verdict;
}

export const noFaces = faceSetOf([]);

/** All the routes of a prefix, refused ones included. Many prefixes share one of these. */
export class Claims {
  readonly key: string;
  readonly edges: EdgeSet | undefined;
  private readonly faces = new Map<string, FaceSet>();

  constructor(readonly all: readonly Claim[]) {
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

  get accepted(): Claim[] {
    return this.all.filter(({ verdict }) => verdict === Verdict.Accepted);
  }

  facesAt(edge: string): FaceSet {
    return this.faces.get(edge) ?? noFaces;
  }

  find(port: RoutedPort, { source, face }: Via): Claim | undefined {
    return this.all.find(
      (claim) => claim.port.id === port.id && claim.source === source && claim.face === face,
    );
  }

  /** These claims with one added, changed or, with no verdict, removed. */
  with(port: RoutedPort, via: Via, verdict: Verdict | undefined): Claims {
    const old = this.find(port, via);
    const others = this.all.filter((claim) => claim !== old);
    const { source, face } = via;
    return new Claims(
      verdict === undefined ? others : [...others, { port, source, face, verdict }],
    );
  }
}

export const noClaims = new Claims([]);
