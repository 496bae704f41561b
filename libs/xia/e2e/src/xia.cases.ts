import { type DropCases, everyone, fromNorth, north, type Offence } from '@fixp/exchange-harness';
import { ethernetFrame } from '@fixp/frames';
import { parseMac } from '@fixp/util';
import { dagTo, encodeXid, encodeXip, Ethertype, hashedXid, XidType } from '@fixp/xia/xip';

const toSouth = dagTo(hashedXid(XidType.AD, 'south'));
const nobody = hashedXid(XidType.SID, 'nobody');
const xarpRequestHeader = Buffer.from('0001c0de06180001', 'hex');

function send(packet: Buffer, ethertype: number = Ethertype.Xip): Offence {
  return fromNorth(ethernetFrame(everyone, north.mac, ethertype, packet));
}

function withByte(offset: number, value: number): Offence {
  return send(encodeXip({ destination: toSouth }).fill(value, offset, offset + 1));
}

export const cases: DropCases = {
  reasons: {
    xip_truncated: () => withByte(2, 1),
    xip_inconsistent: () => withByte(0, 9),
    xip_too_many_nodes: () => withByte(5, 10),
    xia_no_route: () => send(encodeXip({ destination: dagTo(nobody) })),
    xia_hop_limit: () => send(encodeXip({ destination: toSouth, hopLimit: 1 })),
    xarp_malformed: () => send(Buffer.alloc(68), Ethertype.Xarp),
    xarp_unknown_xid() {
      const party = Buffer.concat([parseMac(north.mac), encodeXid(nobody)]);
      return send(Buffer.concat([xarpRequestHeader, party, party]), Ethertype.Xarp);
    },
  },
};
