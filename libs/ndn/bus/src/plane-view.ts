import type { busV1 } from '@fixp/api';
import type { Name } from '@fixp/ndn/p4nf';

export type EdgeConfig = busV1.NdnEdgeConfig;
export type EdgePort = busV1.NdnEdgePort;
/** A port's id, and the NPC's name for one of its faces: empty for the port's Ethernet. */
export type FaceId = busV1.NdnFace;

export interface Origin {
  port: EdgePort;
  face: string;
}

export interface Match {
  /** The components of the prefix. */
  matched: number;
  /** Edge ids. */
  edges: number[];
}

/** The `ndn` plane as an NPC sees it. What returns a promise rejects while the plane is away. */
export interface PlaneView {
  readonly config: EdgeConfig | undefined;
  /** The faces of this edge that offer exactly the prefix `bytes[start, end)`. */
  originsOf(bytes: Uint8Array, start: number, end: number): readonly Origin[];
  /** By member id. */
  peers(first: number, second: number): boolean;
  /** The slow path: the longest prefix of `name` that has fewer than `below` components. */
  lookUp(name: Name, below: number): Promise<Match | undefined>;
  /** Adds or renews a route. Gives the reason if it is refused. */
  register(route: FaceId & { prefix: Name; lifetimeMs?: number }): Promise<string | undefined>;
  unregister(route: FaceId & { prefix: Name }): Promise<void>;
  /** Withdraws all the routes of a face, as soon as the plane can be told. */
  closeFace(face: FaceId): void;
}
