import { type Dag, intentOf, untaken } from './dag.js';
import { MalformedError } from './errors.js';
import { fragmentsOf, minMtu } from './fragments.js';
import { NextHeader, XidType } from './numbers.js';
import type { XipFields, XipPacket } from './packet.js';
import { hashedXid, typeOf, type Xid } from './xid.js';

/** With two addresses of eight nodes, a segment still fits an MTU of 1,500 whole. */
const segmentLength = 1024;
/** A request has one bit for each segment. */
export const maxChunkLength = 64 * segmentLength;

const requestType = 0xc1;
const segmentType = 0xc2;
const requestLength = 9;
const mtuLength = 2;
const segmentHeaderLength = 6;
const packetsPerWindow = 32;

export interface Segment {
  cid: Xid;
  index: number;
  chunkLength: number;
  data: Buffer;
}

interface ChunkRequester {
  packetsPerSegment: number;
  /** How many segments to ask for at once. */
  window: number;
  requestFor(indexes: number[]): XipFields;
}

export function cidOf(chunk: Uint8Array): Xid {
  return hashedXid(XidType.CID, chunk);
}

/** An empty chunk has one empty segment. */
export function segmentCount(chunkLength: number): number {
  return Math.max(1, Math.ceil(chunkLength / segmentLength));
}

/**
 * The payload of a packet to a CID: a type, a 64-bit set of the segments wanted, and perhaps the
 * asker's MTU.
 */
function encodeChunkRequest(indexes: number[], mtu?: number): Buffer {
  const bytes = Buffer.alloc(requestLength, requestType);
  const wanted = indexes.reduce((set, index) => set | (1n << BigInt(index)), 0n);
  bytes.writeBigUInt64BE(wanted, 1);
  return mtu === undefined ? bytes : Buffer.of(...bytes, mtu >> 8, mtu);
}

/** How to ask for segments between these addresses, from behind a port with this MTU. */
export function chunkRequester(request: XipFields, mtu: number): ChunkRequester {
  const fullSegment = { ...request, payload: Buffer.alloc(segmentHeaderLength + segmentLength) };
  const packetsPerSegment = fragmentsOf(fullSegment, mtu).length;
  // Hosts of release 0.1.0 refuse a request with an MTU, so it is told only where it matters.
  const told = packetsPerSegment > 1 ? mtu : undefined;
  return {
    packetsPerSegment,
    window: Math.ceil(packetsPerWindow / packetsPerSegment),
    requestFor: (indexes) => ({ ...request, payload: encodeChunkRequest(indexes, told) }),
  };
}

/**
 * The packets that answer a request, within `mtu` and the asker's MTU. Their source is the address
 * that was asked.
 */
export function segmentsFor(request: XipPacket, chunk: Buffer, mtu: number): XipFields[] {
  const { payload, source } = request;
  const hasMtu = payload.length === requestLength + mtuLength;
  if (!(hasMtu || payload.length === requestLength) || payload[0] !== requestType || !source) {
    throw new MalformedError('A request for a chunk has a source, and 9 or 11 bytes from c1');
  }
  const wanted = payload.readBigUInt64BE(1);
  const askersMtu = hasMtu ? Math.max(minMtu, payload.readUInt16BE(requestLength)) : mtu;
  const addresses: Record<'destination' | 'source', Dag> = {
    destination: untaken(source),
    source: untaken(request.destination),
  };
  return Array.from({ length: segmentCount(chunk.length) }, (_, index) => index)
    .filter((index) => (wanted >> BigInt(index)) & 1n)
    .map((index) => ({
      ...addresses,
      nextHeader: index === 0 ? NextHeader.FirstSegment : NextHeader.Data,
      payload: encodeSegment(chunk, index),
    }))
    .flatMap((segment) => fragmentsOf(segment, Math.min(mtu, askersMtu)));
}

function encodeSegment(chunk: Buffer, index: number): Buffer {
  const header = Buffer.of(segmentType, index, 0, 0, 0, 0);
  header.writeUInt32BE(chunk.length, 2);
  const start = index * segmentLength;
  return Buffer.concat([header, chunk.subarray(start, start + segmentLength)]);
}

/** The CID that a packet comes from, if it is a segment or a fragment of one. */
export function cidOfSource({ source }: XipPacket): Xid | undefined {
  return source && typeOf(intentOf(source)) === XidType.CID ? intentOf(source) : undefined;
}

/** Undefined if the packet does not come from a CID. */
export function segmentIn(packet: XipPacket): Segment | undefined {
  const { payload } = packet;
  const cid = cidOfSource(packet);
  if (!cid) {
    return undefined;
  }
  if (payload.length < segmentHeaderLength || payload[0] !== segmentType) {
    throw new MalformedError('A segment has a header of 6 bytes that start with c2');
  }
  const index = payload[1];
  const chunkLength = payload.readUInt32BE(2);
  const data = payload.subarray(segmentHeaderLength);
  const fits =
    chunkLength <= maxChunkLength &&
    index < segmentCount(chunkLength) &&
    data.length === Math.min(segmentLength, chunkLength - index * segmentLength);
  if (!fits) {
    throw new MalformedError(`Segment ${index} does not fit a chunk of ${chunkLength} bytes`);
  }
  return { cid, index, chunkLength, data };
}
