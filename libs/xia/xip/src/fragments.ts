// XIP does not fragment. FIXP's own protocols above it do, where a message outgrows a port's MTU.
import { randomBytes } from 'node:crypto';
import { MalformedError } from './errors.js';
import { NextHeader } from './numbers.js';
import { headerLengthOf, type XipFields, type XipPacket } from './packet.js';

/** The least that a port may have. It holds two addresses of nine nodes, and 64 bytes more. */
export const minMtu = 576;

/** No segment, request for segments or protobuf message starts with it. */
const fragmentType = 0xc3;
/** The type, the message's id (4 bytes), the fragment's offset (2) and the message's length (2). */
const fragmentHeaderLength = 9;
const maxMessageLength = 4096;
const maxIncomplete = 64;

export function fits(fields: XipFields, mtu: number): boolean {
  return headerLengthOf(fields) + (fields.payload?.length ?? 0) <= mtu;
}

/** The packet itself if it fits. Only a first fragment keeps the next header. */
export function fragmentsOf(fields: XipFields, mtu: number): XipFields[] {
  const { payload } = fields;
  if (!payload || fits(fields, mtu)) {
    return [fields];
  }
  const room = mtu - headerLengthOf(fields) - fragmentHeaderLength;
  const id = randomBytes(4);
  return Array.from({ length: Math.ceil(payload.length / room) }, (_, index) => {
    const header = Buffer.of(fragmentType, ...id, 0, 0, 0, 0);
    header.writeUInt16BE(index * room, 5);
    header.writeUInt16BE(payload.length, 7);
    return {
      ...fields,
      nextHeader: index === 0 ? fields.nextHeader : NextHeader.Data,
      payload: Buffer.concat([header, payload.subarray(index * room, (index + 1) * room)]),
    };
  });
}

interface IncompleteMessage {
  bytes: Buffer;
  /** 1 for each byte that has come. */
  received: Uint8Array;
}

/** Joins fragments, which may come in any order. The oldest incomplete message makes room. */
export class Reassembler {
  private readonly incomplete = new Map<string, IncompleteMessage>();

  /** The packet as it is if it is no fragment, or the whole message once this completes it. */
  accept(packet: XipPacket): XipPacket | undefined {
    const { payload } = packet;
    if (payload[0] !== fragmentType) {
      return packet;
    }
    const data = payload.subarray(fragmentHeaderLength);
    if (data.length === 0) {
      throw new MalformedError('A fragment has a header of 9 bytes, and then data');
    }
    const [offset, length] = [payload.readUInt16BE(5), payload.readUInt16BE(7)];
    if (length > maxMessageLength || offset + data.length > length) {
      throw new MalformedError(`A fragment at ${offset} does not fit a message of ${length} bytes`);
    }
    const key = `${payload.readUInt32BE(1)} ${length}`;
    const { bytes, received } = this.incomplete.get(key) ?? this.begin(key, length);
    data.copy(bytes, offset);
    if (received.fill(1, offset, offset + data.length).includes(0)) {
      return undefined;
    }
    this.incomplete.delete(key);
    return { ...packet, payload: bytes };
  }

  private begin(key: string, length: number): IncompleteMessage {
    if (this.incomplete.size === maxIncomplete) {
      const [oldest] = this.incomplete.keys();
      this.incomplete.delete(oldest);
    }
    const message = { bytes: Buffer.alloc(length), received: new Uint8Array(length) };
    this.incomplete.set(key, message);
    return message;
  }
}
