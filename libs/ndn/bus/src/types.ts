import type { busV1 } from '@fixp/api';

export type EdgeConfig = busV1.NdnEdgeConfig;
export type EdgePort = busV1.NdnEdgePort;
/** A port's id, and the NPC's name for one of its faces: empty for the port's Ethernet. */
export type FaceId = busV1.NdnFace;
export type NextHop = busV1.NdnNextHop;

export interface Origin extends Omit<NextHop, 'port'> {
  port: EdgePort;
}

export interface Match {
  /** The components of the prefix. */
  matched: number;
  /** Edge ids. */
  edges: number[];
}
