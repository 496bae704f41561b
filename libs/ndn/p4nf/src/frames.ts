import { ConvertedName, maxComponents, noBound } from './converted-name.js';

export const ndnEthertype = 0x8624;
/** The source of the NPC's frames, until a peer addresses it by another. */
export const npcMac = '02:00:00:00:86:24';
/** IEEE 802's second local experimental ethertype. Only an NPC may send it. */
export const p4nfEthertype = 0x88b6;
/** The service port of each edge's NPC. */
export const npcPort = 480;

/** The Ethernet and P4NF headers. */
export const p4nfBytes = 28;
/** The same, and the name block of a lookup. */
export const lookupBytes = p4nfBytes + 6 + 4 * maxComponents;

/** `P4nfKind_t` in the pipeline. */
export enum P4nfKind {
  /** A member's Ethernet frame, between its port and the NPC. */
  Frame = 1,
  /** An Interest for the CoFIB. The switch turns it into Interest, NoRoute or AskPlane. */
  Lookup,
  Interest,
  Data,
  /** Every origin at the sending edge has Nacked the Interest. */
  Nack,
  /** The match was false, or policy forbids it: look again below `matched`. */
  Refusal,
  NoRoute,
  /** A prefix in the CFIB might match. */
  AskPlane,
}

export interface P4nfHeader {
  kind: P4nfKind;
  /** The components of the prefix that matched. */
  matched: number;
  /** How many edges the Interest went to. */
  edges: number;
  /** An edge's id, or for a Frame a port's number. */
  to: number;
  from: number;
  /** The id of an Interest's sender, or of the origin of Data. */
  member: number;
  /** Chosen by the ingress NPC, and echoed in each answer. */
  token: number;
}

const converted = new ConvertedName();

/** Writes all but the MACs of a frame that starts at `offset`. Returns the payload's offset. */
export function writeP4nf(
  frame: Buffer,
  offset: number,
  header: Partial<P4nfHeader> & { kind: P4nfKind },
): number {
  return write(frame, offset, header.kind, header);
}

/** Like `writeP4nf`, to look up `name[start, end)` among prefixes shorter than `below`. */
export function writeLookup(
  frame: Buffer,
  offset: number,
  header: Pick<P4nfHeader, 'from' | 'member' | 'token'>,
  name: Uint8Array,
  start: number,
  end: number,
  below = noBound,
): number {
  const block = write(frame, offset, P4nfKind.Lookup, header);
  const { cut, count, shape, keys } = converted.fromBytes(name, start, end, below);
  frame[block] = (cut ? 0x80 : 0) | count;
  frame.writeUIntBE(shape, block + 1, 5);
  for (let index = 0; index < maxComponents; index += 1) {
    write32(frame, block + 6 + 4 * index, keys[index]);
  }
  return offset + lookupBytes;
}

/** Undefined unless the frame is P4NF. The payload starts at `offset + p4nfBytes`. */
export function readP4nf(frame: Buffer, offset: number, end: number): P4nfHeader | undefined {
  if (end - offset < p4nfBytes || read16(frame, offset + 12) !== p4nfEthertype) {
    return undefined;
  }
  return {
    kind: frame[offset + 14],
    matched: frame[offset + 15],
    edges: read16(frame, offset + 16),
    to: read16(frame, offset + 18),
    from: read16(frame, offset + 20),
    member: read16(frame, offset + 22),
    token: read16(frame, offset + 24) * 0x10000 + read16(frame, offset + 26),
  };
}

function write(frame: Buffer, offset: number, kind: P4nfKind, header: Partial<P4nfHeader>): number {
  write16(frame, offset + 12, p4nfEthertype);
  frame[offset + 14] = kind;
  frame[offset + 15] = header.matched ?? 0;
  write16(frame, offset + 16, header.edges ?? 0);
  write16(frame, offset + 18, header.to ?? 0);
  write16(frame, offset + 20, header.from ?? 0);
  write16(frame, offset + 22, header.member ?? 0);
  write32(frame, offset + 24, header.token ?? 0);
  return offset + p4nfBytes;
}

// Buffer's own methods check their arguments, which costs more than the rest of this codec.

function read16(frame: Buffer, at: number): number {
  return (frame[at] << 8) | frame[at + 1];
}

function write16(frame: Buffer, at: number, value: number): void {
  frame[at] = value >>> 8;
  frame[at + 1] = value;
}

function write32(frame: Buffer, at: number, value: number): void {
  write16(frame, at, value >>> 16);
  write16(frame, at + 2, value & 0xffff);
}
