import { v1 } from '@fixp/api';
import { messageOf } from '@fixp/util';
import { faultOfProof, isKeyed, parseXid, typeOf, type Xid, XidType } from '@fixp/xia/xip';
import type { Site, XiaPort } from '../routing/site.js';

const Code = v1.XiaRefusalCode;

export interface Hearing {
  site: Site;
  port: XiaPort;
  /** The request's nonce, if it was good. */
  nonce: Buffer | undefined;
}

export function refusalOf(xid: string, code: v1.XiaRefusalCode, reason: string): v1.XiaRefusal {
  return { xid: xid.slice(0, 64), code, reason };
}

/** The XID if the port has the right to announce it. Limits are not looked at here. */
export function judge(
  announcement: v1.XiaAnnouncement,
  { site, port, nonce }: Hearing,
): Xid | v1.XiaRefusal {
  let xid: Xid;
  try {
    xid = parseXid(announcement.xid.slice(0, 64));
  } catch (error) {
    return refusalOf(announcement.xid, Code.XIA_REFUSAL_CODE_INVALID_XID, messageOf(error));
  }
  const reservation = site.reservationAgainst(port.member, xid);
  if (reservation) {
    return refusalOf(xid, Code.XIA_REFUSAL_CODE_RESERVED, reservation);
  }
  if (typeOf(xid) === XidType.CID) {
    return xid;
  }
  if (!isKeyed(xid)) {
    const reason = 'only an AD, HID, SID or CID can be announced; other types need a static route';
    return refusalOf(xid, Code.XIA_REFUSAL_CODE_INVALID_XID, reason);
  }
  if (announcement.signature.length === 0) {
    const reason = 'an AD, HID or SID needs a proof, made with the key that it is the hash of';
    return refusalOf(xid, Code.XIA_REFUSAL_CODE_BAD_PROOF, reason);
  }
  if (!nonce) {
    const reason =
      'the nonce is spent, too old or not for this port, as in a replay; take a new challenge';
    return refusalOf(xid, Code.XIA_REFUSAL_CODE_STALE_NONCE, reason);
  }
  const fault = faultOfProof(
    { xid, router: site.router.hid, port: port.name, nonce },
    announcement,
  );
  return fault ? refusalOf(xid, Code.XIA_REFUSAL_CODE_BAD_PROOF, fault) : xid;
}
