import type { Name } from '@fixp/ndn/p4nf';

/** A member's port on this edge. */
export interface MemberPort {
  id: number;
  number: number;
  /** `switch/number`. */
  name: string;
  /** The member's id. */
  member: number;
  memberName: string;
  /** Empty if the port names none. */
  mac: string;
  mtu: number;
}

export interface ForwarderConfig {
  edgeId: number;
  corePayloadBytes: number;
  /** `adap` puts the NDN-ADAP header on what goes to the core. */
  core?: string;
  ports: readonly MemberPort[];
}

/** A port's id and the name of one of its faces, which is empty for the port's own Ethernet. */
export interface FaceId {
  port: number;
  face: string;
}

/** What the forwarder needs of the `ndn` plane. `PlaneView` in `@fixp/ndn/bus` explains each. */
export interface Plane {
  originsOf(
    bytes: Uint8Array,
    start: number,
    end: number,
  ): readonly { port: { id: number }; face: string }[];
  peers(first: number, second: number): boolean;
  lookUp(name: Name, below: number): Promise<{ matched: number; edges: number[] } | undefined>;
  closeFace(face: FaceId): void;
}
