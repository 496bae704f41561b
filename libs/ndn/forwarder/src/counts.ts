import { wireProblems } from '@fixp/ndn/wire';

/** Why an NPC can drop a packet. Where it says so, the sender gets a Nack. */
export const npcDropReasons = {
  ...wireProblems,
  incomplete: 'The other fragments of the packet did not come within 500 ms.',
  duplicate_sequence: 'The peer sent the link packet again, since no Ack had reached it.',
  scope: 'The name is under /localhost or /localhop, and nothing here takes it.',
  hop_limit: 'The HopLimit of the Interest ran out.',
  duplicate_nonce: 'The Interest has looped, or came by two paths. Nack: Duplicate.',
  suppressed: 'The Interest repeats one that has only just been forwarded.',
  no_route: 'No origin that the sender peers with has a prefix of the name. Nack: NoRoute.',
  pit_quota: 'The member has too many Interests pending. Nack: Congestion.',
  slow_path_busy: 'The port has too many Interests waiting for the plane. Nack: Congestion.',
  plane_away: 'The Interest needs the slow path, and the plane did not answer. Nack: Congestion.',
  unsolicited_data: 'No pending Interest asked this port or edge for the Data.',
  unsolicited_nack: 'The Nack or refusal is not for the Interest that was last sent.',
  policy: 'The member that asked no longer peers with the origin of the Data.',
  rate_limit: 'The port sent management commands, or packets for the plane, too fast.',
  port_inactive: 'The port is disabled or in quarantine.',
  rate_limit_exceeded: "The port's faces sent more than its rate limit.",
  source_denied: "The datagram or connection is from an address outside the port's sources.",
  tls_failed:
    "The TLS handshake failed, or the client's certificate is not one that the port trusts.",
  face_limit: 'The port has as many faces as it may.',
  face_closed: 'The face is closed, or cannot be opened.',
  face_congested: 'The peer reads its connection more slowly than packets come for it.',
  receive_queue_full: 'Datagrams arrived faster than the NPC could read them.',
  send_failed: 'The system refused the datagram, as when it has no route to the peer.',
  unknown_port: 'The frame is of a port that this NPC has not been told of.',
  not_p4nf: 'The frame from the switch has no P4NF header of a kind that an NPC takes.',
  internal_error: 'The NPC failed while it handled the packet. Its log has the cause.',
} as const;

export type NpcDropReason = keyof typeof npcDropReasons;

class PacketCounts {
  interest = 0;
  data = 0;
  nack = 0;
}

/** What one face has carried. Bytes are those of Interests and Data, without link headers. */
export class FaceCounts extends PacketCounts {
  bytes = 0;
}

/** What has happened on one port's faces, or toward the core. */
export class Counts {
  readonly received = new PacketCounts();
  readonly sent = new PacketCounts();
  readonly drops: Partial<Record<NpcDropReason, number>> = {};
  storeHits = 0;
  /** Pending Interests that ended with no answer. */
  expired = 0;

  drop(reason: NpcDropReason, packets = 1): void {
    if (packets > 0) {
      this.drops[reason] = (this.drops[reason] ?? 0) + packets;
    }
  }
}
