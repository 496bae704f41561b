import { createHash } from 'node:crypto';
import { isIPv4 } from 'node:net';
import { AddressError } from './errors.js';
import { idLength, xidLength, XidType } from './numbers.js';

declare const brand: unique symbol;

/** An XID in its one canonical spelling, `AD:` or `0x99:` and 40 digits in lower case. */
export type Xid = string & { readonly [brand]: true };

const namesByType = new Map<number, string>(
  Object.entries(XidType).map(([name, type]) => [type, name]),
);
const typesByName = new Map<string, number>([
  ...Object.entries(XidType),
  ['NID', XidType.AD],
  ['4ID', XidType.IP],
  ['UNI4ID', XidType.IP],
  ['UNITED4ID', XidType.IP],
]);

function formatXid(type: number, digits: string): Xid {
  return `${namesByType.get(type) ?? `0x${type.toString(16)}`}:${digits}` as Xid;
}

function parseType(name: string): number | undefined {
  return /^0x[0-9a-f]{1,8}$/i.test(name) ? Number(name) : typesByName.get(name.toUpperCase());
}

/** Reads `AD:…` as xia-core writes it, or `ad-…` as Linux does. The type may be a hex number. */
export function parseXid(text: string): Xid {
  const [, name, digits] = /^(\w+)[:-](.*)$/.exec(text.trim()) ?? [];
  if (name === undefined) {
    throw new AddressError(
      `"${text}" is not an XID; write a type such as AD, ":" and 40 hex digits`,
    );
  }
  const type = parseType(name);
  if (!type) {
    throw new AddressError(
      `"${name}" is not an XID type; write AD, HID, SID, CID or a number from 0x1, as in 0x20`,
    );
  }
  if (type === XidType.IP && digits.includes('.')) {
    return fourIdOf(digits);
  }
  if (!/^[0-9a-f]{40}$/i.test(digits)) {
    const problem = /^[0-9a-f]*$/i.test(digits) ? `has ${digits.length}` : 'has other characters';
    throw new AddressError(`An XID has 40 hex digits after its type, but "${text}" ${problem}`);
  }
  return formatXid(type, digits.toLowerCase());
}

/** xia-core's 4ID is a fixed IPv4 header, whose destination is the address. */
function fourIdOf(address: string): Xid {
  if (!isIPv4(address)) {
    throw new AddressError(`"${address}" is not an IPv4 address; write one as in IP:192.0.2.1`);
  }
  const destination = Buffer.from(address.split('.').map(Number)).toString('hex');
  return formatXid(XidType.IP, `4500000000010000fafa000000000000${destination}`);
}

export function xidOf(type: number, id: Buffer): Xid {
  return formatXid(type, id.toString('hex'));
}

/** The XID whose id is the SHA-1 of `data`. */
export function hashedXid(type: number, data: Uint8Array | string): Xid {
  return xidOf(type, createHash('sha1').update(data).digest());
}

export function typeNameOf(xid: Xid): string {
  return xid.slice(0, -2 * idLength - 1);
}

export function typeOf(xid: Xid): number {
  const name = typeNameOf(xid);
  return typesByName.get(name) ?? Number(name);
}

export function idOf(xid: Xid): Buffer {
  return Buffer.from(xid.slice(-2 * idLength), 'hex');
}

export function readXid(bytes: Buffer, offset: number): Xid {
  return formatXid(
    bytes.readUInt32BE(offset),
    bytes.toString('hex', offset + 4, offset + xidLength),
  );
}

export function encodeXid(xid: Xid): Buffer {
  const bytes = Buffer.allocUnsafe(xidLength);
  bytes.writeUInt32BE(typeOf(xid));
  bytes.write(xid.slice(-2 * idLength), 4, 'hex');
  return bytes;
}

/** Whether the XID names one network or host. Any other may be offered by many. */
export function isExclusive(xid: Xid): boolean {
  const type = typeOf(xid);
  return type === XidType.AD || type === XidType.HID;
}

/** Whether a packet for it goes to every router on the link: a FID, or xia-core 1's broadcast. */
export function isFlooded(xid: Xid): boolean {
  return typeOf(xid) === XidType.FID || xid === `HID:${'f'.repeat(2 * idLength)}`;
}

/** Where a member sends announcements, at any FIXP exchange. */
export const routeServiceSid = hashedXid(XidType.SID, 'fixp.v1.XiaService');
