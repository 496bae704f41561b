import { type Dag, type DagNode, problemWith, fromRows, toRows } from './dag.js';
import { MalformedError } from './errors.js';
import {
  emptyEdge,
  entryMarker,
  entryMarkerVersion1,
  maxEdges,
  NextHeader,
  nodeLength,
  xidLength,
} from './numbers.js';
import { encodeXid, readXid } from './xid.js';

const version = 1;
const fixedLength = 8;
const defaultHopLimit = 128;

/** An XIP packet in the standard dialect. */
export interface XipPacket {
  nextHeader: number;
  hopLimit: number;
  /** An index into the destination's nodes, or an entry marker. */
  lastNode: number;
  destination: Dag;
  source?: Dag;
  payload: Buffer;
}

export type XipFields = Partial<XipPacket> & Pick<XipPacket, 'destination'>;

/** The bytes before the payload. */
export function headerLengthOf({ destination, source }: XipFields): number {
  return fixedLength + nodeLength * (destination.nodes.length + (source?.nodes.length ?? 0));
}

export function encodeXip(fields: XipFields): Buffer {
  return encodeRows(fields, toRows(fields.destination), fields.lastNode ?? entryMarker, emptyEdge);
}

/**
 * The same in the dissertation's dialect, where nodes count from 1 and there is no entry: the
 * packet starts on a first node, which here repeats the intent and holds the entry's edges.
 */
export function encodeP4xia(fields: Omit<XipFields, 'source' | 'lastNode'>): Buffer {
  const { entry, nodes } = fields.destination;
  const rows = [{ ...nodes[nodes.length - 1], edges: entry }, ...nodes];
  const renumbered = rows.map(({ xid, edges }) => ({ xid, edges: edges.map((edge) => edge + 2) }));
  return encodeRows(fields, renumbered, 1, 0);
}

function encodeRows(fields: XipFields, rows: DagNode[], lastNode: number, empty: number): Buffer {
  const {
    nextHeader = NextHeader.Data,
    hopLimit = defaultHopLimit,
    payload = Buffer.of(),
  } = fields;
  const sourceRows = fields.source ? toRows(fields.source) : [];
  const fixed = Buffer.of(
    version,
    nextHeader,
    0,
    0,
    hopLimit,
    rows.length,
    sourceRows.length,
    lastNode,
  );
  fixed.writeUInt16BE(payload.length, 2);
  const nodes = [...rows, ...sourceRows].flatMap(({ xid, edges }) => [
    encodeXid(xid),
    Buffer.from(Array.from({ length: maxEdges }, (_, index) => edges[index] ?? empty)),
  ]);
  return Buffer.concat([fixed, ...nodes, payload]);
}

/** Bytes after the payload are padding, and are ignored. */
export function decodeXip(bytes: Buffer): XipPacket {
  if (bytes.length < fixedLength) {
    throw new MalformedError(`An XIP header is cut short at ${bytes.length} bytes`);
  }
  const [foundVersion, nextHeader, , , hopLimit, destinationNodes, sourceNodes, lastNode] = bytes;
  if (foundVersion !== version) {
    throw new MalformedError(`XIP version ${foundVersion} is unknown`);
  }
  const sourceStart = fixedLength + destinationNodes * nodeLength;
  const payloadStart = sourceStart + sourceNodes * nodeLength;
  const end = payloadStart + bytes.readUInt16BE(2);
  if (bytes.length < end) {
    throw new MalformedError(`An XIP packet of ${end} bytes is cut short at ${bytes.length}`);
  }
  if (lastNode >= destinationNodes && !isAtEntry(lastNode)) {
    throw new MalformedError(`The last node reached, ${lastNode}, is not in the address`);
  }
  return {
    nextHeader,
    hopLimit,
    lastNode,
    destination: readDag(bytes, fixedLength, destinationNodes),
    source: sourceNodes > 0 ? readDag(bytes, sourceStart, sourceNodes) : undefined,
    payload: bytes.subarray(payloadStart, end),
  };
}

function readDag(bytes: Buffer, start: number, count: number): Dag {
  const rows = Array.from({ length: count }, (_, index) => {
    const offset = start + index * nodeLength;
    const edges = [...bytes.subarray(offset + xidLength, offset + nodeLength)];
    // An empty edge before a real one stays, and is refused as out of range.
    const used = edges.findLastIndex((edge) => edge !== emptyEdge) + 1;
    return { xid: readXid(bytes, offset), edges: edges.slice(0, used) };
  });
  const dag = fromRows(rows);
  const problem = problemWith(dag);
  if (problem) {
    throw new MalformedError(`An XIP address is invalid: ${problem}`);
  }
  return dag;
}

function isAtEntry(lastNode: number): boolean {
  return lastNode === entryMarker || lastNode === entryMarkerVersion1;
}

/** The edges that the next router would try. */
export function currentEdges({ destination, lastNode }: XipPacket): number[] {
  return isAtEntry(lastNode) ? destination.entry : destination.nodes[lastNode].edges;
}
