import { type DropCases, npcPort, type Offence, onLink } from '@fixp/exchange-harness';
import { internetChecksum } from '@fixp/frames';
import { AdapType } from '@fixp/ndn/adap';
import { ndnEthertype, p4nfBytes, p4nfEthertype, P4nfKind, writeP4nf } from '@fixp/ndn/p4nf';
import { Architecture } from '@fixp/pipeline';

function fromNpc(kind: P4nfKind, to: number): Offence {
  const frame = Buffer.alloc(p4nfBytes + 32);
  writeP4nf(frame, 0, { kind, to });
  return { port: npcPort, frame };
}

/** A packet with no stack, on a route that no switch rebuilds. */
function adapPacket(checksumError: number): Offence {
  const offence = onLink({ architecture: Architecture.NDN, ethertype: p4nfEthertype });
  const packet = offence.frame.subarray(26);
  packet[0] = AdapType.Ndn;
  packet.writeUInt16BE(internetChecksum(packet) ^ checksumError, 2);
  return offence;
}

export const cases: DropCases = {
  reasons: {
    adap_corrupted: () => adapPacket(1),
    adap_no_instruction: () => adapPacket(0),
    ndn_malformed_p4nf: () => fromNpc(P4nfKind.NoRoute, 0),
    ndn_unknown_edge: () => fromNpc(P4nfKind.Data, 4000),
    ndn_unlabelled_frame: () => onLink({ architecture: Architecture.NDN, ethertype: ndnEthertype }),
  },
};
