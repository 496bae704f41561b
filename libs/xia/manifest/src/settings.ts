import { formatMac, parseMac } from '@fixp/util';
import { parseXid, typeOf, type Xid, XidType } from '@fixp/xia/xip';
import { z } from 'zod';
import { parsedString } from '@fixp/model';

/** The size of the `routes` tables in p4/xia/lookup.p4, less room for the cache's entries. */
export const maxRoutes = 500_000;
export const maxCachedChunks = 20_000;

function readHid(text: string): Xid {
  const xid = parseXid(text);
  if (typeOf(xid) !== XidType.HID) {
    throw new Error(`"${text}" is not a HID; write HID: and 40 hex digits`);
  }
  return xid;
}

function readUnicastMac(text: string): string {
  const mac = parseMac(text);
  if (mac[0] & 1 || mac.every((byte) => byte === 0)) {
    throw new Error(`"${text}" is not one host's MAC; write one such as 02:00:00:00:00:fe`);
  }
  return formatMac(mac);
}

export const portSchema = z.strictObject({
  dialect: z.enum(['standard', 'p4xia']).default('standard'),
  routes: z.array(parsedString(parseXid)).default([]),
  /** How many routes the port may hold by announcement, besides `routes`. */
  limit: z.int().min(0).max(maxRoutes).default(10_000),
});

export const sectionSchema = z.strictObject({
  hid: parsedString(readHid).optional(),
  mac: parsedString(readUnicastMac).optional(),
  /** In MiB. 0 turns the cache off. */
  cache: z.number().min(0).max(1024).optional(),
});

export type XiaSettings = z.output<typeof portSchema>;
export type XiaSection = z.output<typeof sectionSchema>;

/** The start of an XID, however its type is written: `nid-1A` is `AD:1a`. */
export function canonicalSearch(start: string): string {
  const digits = /[:-](.*)$/.exec(start.trim())?.[1] ?? '';
  const padding = '0'.repeat(Math.max(0, 40 - digits.length));
  try {
    const xid = parseXid(start.trim() + padding);
    return xid.slice(0, xid.length - padding.length);
  } catch {
    return start;
  }
}
