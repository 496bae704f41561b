import { v1 } from '@fixp/api';
import { messageOf } from '@fixp/util';
import { maxRoutes } from '@fixp/xia/manifest';
import { isKeyed, parseXid, problemWithProof, typeOf, type Xid, XidType } from '@fixp/xia/xip';
import type { Site, XiaPort } from '../routing/site.js';
import type { LeaseTable } from './lease-table.js';

const Code = v1.XiaRefusalCode;

function refusalOf(xid: string, code: v1.XiaRefusalCode, reason: string): v1.XiaRefusal {
  return { xid: xid.slice(0, 64), code, reason };
}

/**
 * The XID, if the port has the right to announce it. `nonce` is the request's, if that was valid.
 */
export function checkAnnouncement(
  announcement: v1.XiaAnnouncement,
  site: Site,
  port: XiaPort,
  nonce: Buffer | undefined,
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
  const claim = { xid, router: site.router.hid, port: port.name, nonce };
  const problem = problemWithProof(claim, announcement);
  return problem ? refusalOf(xid, Code.XIA_REFUSAL_CODE_BAD_PROOF, problem) : xid;
}

/** Splits XIDs into those that fit the limits of the port and the exchange, and refusals. */
export function checkLimits(
  xids: Iterable<Xid>,
  port: XiaPort,
  { site, leases }: { site: Site; leases: LeaseTable },
): { granted: Xid[]; refused: v1.XiaRefusal[] } {
  const held = leases.ofPort(port.name);
  const roomInPort = port.settings.limit - held.size;
  const roomInExchange = maxRoutes - site.staticRoutes.size - leases.size;
  const reason =
    roomInPort <= roomInExchange
      ? `${port.name} may announce at most ${port.settings.limit} routes`
      : `the exchange holds at most ${maxRoutes} routes`;
  let room = Math.min(roomInPort, roomInExchange);
  const granted: Xid[] = [];
  const refused: v1.XiaRefusal[] = [];
  for (const xid of xids) {
    if (held.has(xid) || room-- > 0) {
      granted.push(xid);
    } else {
      refused.push(refusalOf(xid, Code.XIA_REFUSAL_CODE_LIMIT_REACHED, reason));
    }
  }
  return { granted, refused };
}
