import { createHash } from 'node:crypto';
import { BinaryReader, BinaryWriter, WireType } from '@bufbuild/protobuf/wire';

/** The cost of a prefix that cannot be reached. */
export const infinity = 0xffff_ffff;

/** One line of a router's table. The last three fields are those of multipath NDVR. */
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

/** Protobuf field numbers. Those from 100 are FIXP's, and other routers skip them. */
const dvInfoField = { entry: 1, parts: 100, version: 101 };
const entryField = { prefix: 1, seq: 2, cost: 3, originator: 4, bestNextHop: 5, secondCost: 6 };
/** Leaves room to count on, in a JavaScript number. */
const highestSeq = 2 ** 52;

const text = (field: number): number => (field << 3) | WireType.LengthDelimited;
const varint = (field: number): number => (field << 3) | WireType.Varint;

/** A DvInfo is its encoded entries, one after another. */
export function encodeEntry(entry: Entry): Uint8Array {
  const writer = new BinaryWriter().uint32(text(dvInfoField.entry)).fork();
  for (const [key, field] of Object.entries(entryField)) {
    const value = entry[key as keyof Entry];
    if (value && typeof value === 'string') {
      writer.uint32(text(field)).string(value);
    } else if (value) {
      writer.uint32(varint(field)).uint64(value);
    }
  }
  return writer.join().finish();
}

export function encodeRest(parts: number, version: number): Uint8Array {
  const writer = new BinaryWriter().uint32(varint(dvInfoField.parts)).uint32(parts);
  return writer.uint32(varint(dvInfoField.version)).uint32(version).finish();
}

/** Throws if the bytes are not a DvInfo. */
export function decodeDvInfo(content: Uint8Array): DvInfo {
  const reader = new BinaryReader(content);
  const entries = [];
  const rest = { parts: 1, version: 0 };
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag === text(dvInfoField.entry)) {
      entries.push(decodeEntry(reader.bytes()));
    } else if (tag === varint(dvInfoField.parts)) {
      rest.parts = reader.uint32();
    } else if (tag === varint(dvInfoField.version)) {
      rest.version = reader.uint32();
    } else {
      reader.skip(tag & 7, tag >>> 3);
    }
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
  const reader = new BinaryReader(bytes);
  const entry: Entry = { prefix: '', seq: 0, cost: 0 };
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    if (tag === text(entryField.prefix)) {
      entry.prefix = reader.string();
    } else if (tag === varint(entryField.seq)) {
      entry.seq = Number(reader.uint64());
    } else if (tag === varint(entryField.cost)) {
      entry.cost = reader.uint32();
    } else if (tag === text(entryField.originator)) {
      entry.originator = reader.string();
    } else if (tag === text(entryField.bestNextHop)) {
      entry.bestNextHop = reader.string();
    } else if (tag === varint(entryField.secondCost)) {
      entry.secondCost = reader.uint32();
    } else {
      reader.skip(tag & 7, tag >>> 3);
    }
  }
  if (entry.seq > highestSeq) {
    throw new RangeError('a sequence number is above 2^52');
  }
  return entry;
}
