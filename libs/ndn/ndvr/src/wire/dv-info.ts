import { createHash } from 'node:crypto';
import { BinaryReader } from '@bufbuild/protobuf/wire';
import { wireV1 } from '@fixp/api';

/** The cost of a prefix that cannot be reached. */
export const infinity = 0xffff_ffff;

/** One route in a router's table. The last three fields are those of multipath NDVR. */
export interface Entry {
  /** A URI, as its originator spells it. */
  prefix: string;
  seq: number;
  cost: number;
  originator?: string;
  bestNextHop?: string;
  secondCost?: number;
}

export interface OwnEntry extends Entry {
  /** How many next hops it has. Only multipath NDVR counts them, and only in the digest. */
  hops?: number;
  /** Marks a withdrawal that no neighbour still needs, and that may therefore come last. */
  isSettled?: boolean;
}

export interface DvInfo {
  entries: Entry[];
  /** In the first part of a table that has several: how many, and the version in their names. */
  rest?: { parts: number; version: number };
}

/** Leaves room to increment it in a JavaScript number. */
const maxSeq = 2 ** 52;

/** A DvInfo is its encoded entries, one after another. */
export function encodeEntry(entry: Entry): Uint8Array {
  const encoded = wireV1.NdvrEntry.encode({
    prefix: entry.prefix,
    seq: BigInt(entry.seq),
    cost: entry.cost,
    // Other routers leave out zero and empty values.
    originator: entry.originator || undefined,
    bestNextHop: entry.bestNextHop || undefined,
    secondCost: entry.secondCost || undefined,
  });
  return wireV1.NdvrDvInfo.encode({ entries: [Buffer.from(encoded.finish())] }).finish();
}

export function encodeRest(parts: number, version: number): Uint8Array {
  return wireV1.NdvrDvInfo.encode({ entries: [], parts, version }).finish();
}

/** Throws if the bytes are not a DvInfo. */
export function decodeDvInfo(content: Uint8Array): DvInfo {
  const entries = [];
  let rest = { parts: 1, version: 0 };
  for (const field of fieldsOf(content)) {
    const decoded = wireV1.NdvrDvInfo.decode(field);
    entries.push(...decoded.entries.map(decodeEntry));
    rest = { parts: decoded.parts ?? rest.parts, version: decoded.version ?? rest.version };
  }
  return rest.parts > 1 ? { entries, rest } : { entries };
}

/** It covers no cost, so two tables with one digest may still differ. */
export function digestOf(entries: readonly OwnEntry[]): string {
  if (entries.length === 0) {
    return '0';
  }
  const lines = entries
    .toSorted((first, second) => (first.prefix < second.prefix ? -1 : 1))
    .map(({ prefix, seq, hops }) => `${prefix}${seq}${hops ?? ''}`);
  const hash = createHash('sha1').update(lines.join('')).digest();
  return [0, 4, 8, 12, 16].map((at) => hash.readUInt32BE(at).toString(16)).join('');
}

export function sameEntry(first: OwnEntry | undefined, second: OwnEntry | undefined): boolean {
  return (
    first?.seq === second?.seq &&
    first?.cost === second?.cost &&
    first?.originator === second?.originator &&
    first?.bestNextHop === second?.bestNextHop &&
    first?.secondCost === second?.secondCost &&
    first?.hops === second?.hops
  );
}

function decodeEntry(bytes: Uint8Array): Entry {
  const { seq, ...entry } = wireV1.NdvrEntry.decode(Buffer.concat([...fieldsOf(bytes)]));
  if (Number(seq) > maxSeq) {
    throw new RangeError('a sequence number is above 2^52');
  }
  return { ...entry, seq: Number(seq) };
}

/**
 * The generated decoder stops without an error at an end-group tag or a tag of 0, which would cut
 * a table short. This throws for the first, and leaves out the second.
 */
function* fieldsOf(message: Uint8Array): Generator<Uint8Array> {
  const reader = new BinaryReader(message);
  for (let start = 0; start < message.length; start = reader.pos) {
    const tag = reader.uint32();
    reader.skip(tag & 7, tag >>> 3);
    if (tag !== 0) {
      yield message.subarray(start, reader.pos);
    }
  }
}
