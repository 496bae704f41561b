import { internetChecksum } from '@fixp/frames';
import { type Dag, untaken } from './dag.js';
import { MalformedError } from './errors.js';
import { entryMarker, entryMarkerVersion1, NextHeader, takenBit, XidType } from './numbers.js';
import {
  currentEdges,
  encodeXip,
  headerLengthOf,
  type XipFields,
  type XipPacket,
} from './packet.js';
import { typeOf } from './xid.js';

export const XcmpType = { EchoReply: 0, Unreachable: 3, Echo: 8, TimeExceeded: 11 } as const;
const UnreachableCode = { Network: 0, Host: 1, Other: 3, Unspecified: 16 } as const;

const headerLength = 8;
const quotedPayloadLength = 8;

export interface XcmpMessage {
  type: number;
  code: number;
  /** The id and the sequence number are 0 in an error. */
  id: number;
  sequence: number;
  data: Buffer;
}

export function isXcmp({ nextHeader }: XipPacket): boolean {
  return nextHeader === NextHeader.Xcmp || nextHeader === NextHeader.XcmpVersion1;
}

export function encodeXcmp({ type, code, id, sequence, data }: XcmpMessage): Buffer {
  const bytes = Buffer.concat([Buffer.of(type, code, 0, 0, 0, 0, 0, 0), data]);
  bytes.writeUInt16BE(id, 4);
  bytes.writeUInt16BE(sequence, 6);
  bytes.writeUInt16BE(internetChecksum(bytes), 2);
  return bytes;
}

export function decodeXcmp(bytes: Buffer): XcmpMessage {
  if (bytes.length < headerLength) {
    throw new MalformedError(`An XCMP message is cut short at ${bytes.length} bytes`);
  }
  if (internetChecksum(bytes) !== 0) {
    throw new MalformedError('An XCMP message has a wrong checksum');
  }
  return {
    type: bytes[0],
    code: bytes[1],
    id: bytes.readUInt16BE(4),
    sequence: bytes.readUInt16BE(6),
    data: bytes.subarray(headerLength),
  };
}

/** The answer to an echo request. Undefined for other XCMP messages, and for anonymous ones. */
export function echoReplyTo(request: XipPacket): XipFields | undefined {
  const message = decodeXcmp(request.payload);
  return message.type === XcmpType.Echo
    ? answer(request, untaken(request.destination), { ...message, type: XcmpType.EchoReply })
    : undefined;
}

/**
 * Undefined if the offender has no source, or is itself XCMP other than an echo or its reply. The
 * error quotes as much of the offender as `mtu` leaves room for.
 */
export function errorAbout(
  offender: XipPacket,
  type: typeof XcmpType.Unreachable | typeof XcmpType.TimeExceeded,
  router: Dag,
  mtu: number,
): XipFields | undefined {
  const offenderType = offender.payload.at(0);
  if (isXcmp(offender) && offenderType !== XcmpType.Echo && offenderType !== XcmpType.EchoReply) {
    return undefined;
  }
  const room =
    mtu - headerLengthOf({ destination: router, source: offender.source }) - headerLength;
  const quoted = Math.min(room, headerLengthOf(offender) + quotedPayloadLength);
  const data = encodeXip(offender).subarray(0, quoted);
  const code = type === XcmpType.Unreachable ? unreachableCode(offender) : 0;
  return answer(offender, router, { type, code, id: 0, sequence: 0, data });
}

function unreachableCode(offender: XipPacket): number {
  const edge = currentEdges(offender).find((candidate) => !(candidate & takenBit));
  if (edge === undefined) {
    return UnreachableCode.Unspecified;
  }
  switch (typeOf(offender.destination.nodes[edge].xid)) {
    case XidType.AD:
      return UnreachableCode.Network;
    case XidType.HID:
      return UnreachableCode.Host;
    default:
      return UnreachableCode.Other;
  }
}

/** A packet from xia-core 1 is answered with that version's numbers. */
function answer(to: XipPacket, source: Dag, message: XcmpMessage): XipFields | undefined {
  const isVersion1 =
    to.nextHeader === NextHeader.XcmpVersion1 || to.lastNode === entryMarkerVersion1;
  return (
    to.source && {
      nextHeader: isVersion1 ? NextHeader.XcmpVersion1 : NextHeader.Xcmp,
      lastNode: isVersion1 ? entryMarkerVersion1 : entryMarker,
      destination: untaken(to.source),
      source,
      payload: encodeXcmp(message),
    }
  );
}
