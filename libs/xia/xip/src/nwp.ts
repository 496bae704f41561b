import { MalformedError } from './errors.js';
import { idLength, XidType } from './numbers.js';
import { idOf, type Xid, xidOf } from './xid.js';

const version = 1;
const announcementType = 1;
const listType = 2;
const headerLength = 4;
const macLength = 6;

export interface Neighbour {
  hid: Xid;
  macs: Buffer[];
}

/** The Neighborhood Watch Protocol of XIA for Linux. */
export type NwpMessage =
  { kind: 'announcement'; mac: Buffer; hids: Xid[] } | { kind: 'list'; neighbours: Neighbour[] };

/** How many neighbours with one MAC each fit a list. */
export function maxNeighbours(mtu: number): number {
  return Math.min(255, Math.floor((mtu - headerLength) / (idLength + 1 + macLength)));
}

export function encodeNwp(message: NwpMessage): Buffer {
  if (message.kind === 'announcement') {
    const header = Buffer.of(version, announcementType, message.hids.length, macLength);
    return Buffer.concat([header, message.mac, ...message.hids.map(idOf)]);
  }
  return Buffer.concat([
    Buffer.of(version, listType, message.neighbours.length, macLength),
    ...message.neighbours.flatMap(({ hid, macs }) => [idOf(hid), Buffer.of(macs.length), ...macs]),
  ]);
}

export function decodeNwp(bytes: Buffer): NwpMessage {
  let offset = 0;
  const take = (length: number): Buffer => {
    if (offset + length > bytes.length) {
      throw new MalformedError(`An NWP message is cut short at ${bytes.length} bytes`);
    }
    offset += length;
    return bytes.subarray(offset - length, offset);
  };
  const takeHid = (): Xid => xidOf(XidType.HID, take(idLength));

  const [foundVersion, type, length, foundMacLength] = take(headerLength);
  if (foundVersion !== version || foundMacLength !== macLength) {
    throw new MalformedError('An NWP message is not of version 1 with 6-byte MACs');
  }
  if (type === announcementType) {
    return { kind: 'announcement', mac: take(macLength), hids: Array.from({ length }, takeHid) };
  }
  if (type === listType) {
    const neighbours = Array.from({ length }, () => ({
      hid: takeHid(),
      macs: Array.from({ length: take(1)[0] }, () => take(macLength)),
    }));
    return { kind: 'list', neighbours };
  }
  throw new MalformedError(`NWP type ${type} is unknown`);
}
