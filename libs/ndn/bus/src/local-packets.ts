import { busV1 } from '@fixp/api';
import type { Topic } from '@fixp/service-kit';

/** The plane shares this with `bus.share`, and every NPC follows it. */
export const localPrefixesTopic: Topic<busV1.NdnLocalPrefixes> = {
  subject: 'fixp.ndn.local.prefixes',
  message: busV1.NdnLocalPrefixes,
};

/** From any NPC to the plane: Interests under those prefixes, and Data that the plane asked for. */
export const localInTopic: Topic<busV1.NdnLocalPacket> = {
  subject: 'fixp.ndn.local.in',
  message: busV1.NdnLocalPacket,
};

/**
 * From the plane to a face of one edge. An Interest may have any name. Data goes to each face of
 * the port whose Interest it satisfies, with that face's PIT token.
 */
export function localOutTopic(edge: string): Topic<busV1.NdnLocalPacket> {
  return { subject: `fixp.ndn.npc.${edge}.local`, message: busV1.NdnLocalPacket };
}
