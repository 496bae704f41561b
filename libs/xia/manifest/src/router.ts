import type { Exchange } from '@fixp/model';
import { parseMac } from '@fixp/util';
import { hashedXid, idOf, routeServiceSid, type Xid, XidType } from '@fixp/xia/xip';
import type { XiaSection } from './settings.js';

const defaultCacheMebibytes = 64;

/** The exchange as its members' XIA neighbour. */
export interface Router {
  hid: Xid;
  mac: Buffer;
  cacheBytes: number;
}

/** What the file leaves out follows from the exchange's name, so it needs no stored state. */
export function routerOf(exchange: Exchange): Router {
  const section = (exchange.sections['xia'] ?? {}) as XiaSection;
  const hid = section.hid ?? hashedXid(XidType.HID, `fixp:${exchange.name}`);
  return {
    hid,
    mac: section.mac ? parseMac(section.mac) : Buffer.of(0x02, ...idOf(hid).subarray(0, 5)),
    cacheBytes: Math.floor((section.cache ?? defaultCacheMebibytes) * 2 ** 20),
  };
}

export function ownXidsOf(router: Router): Xid[] {
  return [router.hid, routeServiceSid];
}
