import type { busV1 } from '@fixp/api';
import type { Name } from '@fixp/ndn/p4nf';

/** A member's port on this edge. */
export type MemberPort = Omit<busV1.NdnEdgePort, 'faces' | 'guardedFaces' | 'sources' | 'clientCa'>;

export interface ForwarderConfig {
  edgeId: number;
  corePayloadBytes: number;
  /** `adap` puts the NDN-ADAP header on what goes to the core. */
  core?: string;
  pinnedPrefixes?: readonly Buffer[];
  ports: readonly MemberPort[];
}

/** A port's id and the name of one of its faces, which is empty for the port's own Ethernet. */
export type FaceId = busV1.NdnFace;

/** A face that offers a prefix. */
export interface Origin extends Omit<busV1.NdnNextHop, 'port'> {
  port: { id: number; member: number };
}

/** What the forwarder needs of the `ndn` plane. `PlaneClient` in `@fixp/ndn/bus` provides it. */
export interface Plane {
  originsOf(bytes: Uint8Array, start: number, end: number): readonly Origin[];
  peers(first: number, second: number): boolean;
  lookUp(name: Name, below: number): Promise<{ matched: number; edges: number[] } | undefined>;
  closeFace(face: FaceId): void;
}
