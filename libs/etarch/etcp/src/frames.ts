import { createHash } from 'node:crypto';
import { ethernetFrame } from '@fixp/frames';
import { formatMac, messageOf } from '@fixp/util';
import {
  bodies,
  type Body,
  type Operation,
  primitives,
  requestHeader,
  responseHeader,
} from './messages.js';
import { decode, encode, type Message, type Schema } from './proto2.js';

export const etarchEthertype = 0x0880;
/** "DTS" and three zeros: where requests go, and where answers come from. */
export const dtsAddress = '44:54:53:00:00:00';
export const broadcastAddress = 'ff:ff:ff:ff:ff:ff';
/** What the exchange's DTSA calls itself. */
export const exchangeTitle = 'DTSA';

const headerBytes = 14;
const lengthBytes = 2;
/** A response starts with its status, 0 or 1, where a request has its type. */
const maxStatus = 1;

/** The fields of a request's header that its answer depends on. */
export interface ReplyTo {
  id: bigint;
  explain?: boolean;
}

export interface Request extends ReplyTo {
  operation: Operation;
}

export type Response = Message<typeof responseHeader> & {
  /** What a lookup found. It is a second record. */
  found?: Body<'advertise'>;
};

export interface EtarchFrame {
  destination: string;
  source: string;
  payload: Buffer;
}

export class MalformedError extends Error {
  constructor(
    message: string,
    /** Absent unless the frame is clearly a request, and so may be answered. */
    readonly replyTo?: ReplyTo,
  ) {
    super(message);
  }
}

/** The destination of a workspace's data. It is used as it is, multicast bit or not. */
export function workspaceHash(title: string): string {
  return formatMac(createHash('sha256').update(title).digest().subarray(0, 6));
}

export function dataFrame(workspace: string, source: string, payload: Uint8Array): Buffer {
  return ethernetFrame(workspaceHash(workspace), source, etarchEthertype, payload);
}

/** Undefined for a frame of another architecture. */
export function splitFrame(frame: Buffer): EtarchFrame | undefined {
  if (frame.length < headerBytes || frame.readUInt16BE(12) !== etarchEthertype) {
    return undefined;
  }
  return {
    destination: formatMac(frame.subarray(0, 6)),
    source: formatMac(frame.subarray(6, 12)),
    payload: frame.subarray(headerBytes),
  };
}

export function requestFrame(source: string, { operation, ...replyTo }: Request): Buffer {
  const header = record(requestHeader, { ...replyTo, type: primitives.indexOf(operation.type) });
  const body = record<Schema>(bodies[operation.type], operation);
  return ethernetFrame(dtsAddress, source, etarchEthertype, Buffer.concat([header, body]));
}

export function responseFrame(response: Response): Buffer {
  const found = response.found ? [record(bodies.advertise, response.found)] : [];
  const payload = Buffer.concat([record(responseHeader, response), ...found]);
  return ethernetFrame(broadcastAddress, dtsAddress, etarchEthertype, payload);
}

/** Throws nothing but `MalformedError`. Whatever follows the body is padding. */
export function decodeRequest(payload: Buffer): Request {
  const [header, rest] = readRecord('header', requestHeader, payload);
  const replyTo = { id: header.id ?? 0n, explain: header.explain };
  if (header.type >= 0 && header.type <= maxStatus && isPadding(rest)) {
    throw new MalformedError('The frame is a response, or a request without a body');
  }
  if (!(header.type in primitives)) {
    throw new MalformedError(`There is no primitive of type ${header.type}`, replyTo);
  }
  const type = primitives[header.type];
  const [body] = readRecord<Schema>('body', bodies[type], rest, replyTo);
  return { ...replyTo, operation: { ...body, type } as Operation };
}

/** Throws nothing but `MalformedError`. */
export function decodeResponse(payload: Buffer): Response {
  const [header, rest] = readRecord('header', responseHeader, payload);
  return isPadding(rest)
    ? header
    : { ...header, found: readRecord('body', bodies.advertise, rest)[0] };
}

/** A little-endian length, then the message. */
function record<Fields extends Schema>(schema: Fields, message: Message<Fields>): Buffer {
  const bytes = encode(schema, message);
  const length = Buffer.alloc(lengthBytes);
  length.writeUInt16LE(bytes.length);
  return Buffer.concat([length, bytes]);
}

function readRecord<Fields extends Schema>(
  part: string,
  schema: Fields,
  bytes: Buffer,
  replyTo?: ReplyTo,
): [message: Message<Fields>, rest: Buffer] {
  const end = bytes.length < lengthBytes ? Infinity : lengthBytes + bytes.readUInt16LE();
  if (end > bytes.length) {
    throw new MalformedError(`The frame ends before its ${part} does`, replyTo);
  }
  try {
    return [decode(schema, bytes.subarray(lengthBytes, end)), bytes.subarray(end)];
  } catch (error) {
    throw new MalformedError(`The ${part} cannot be read: ${messageOf(error)}`, replyTo);
  }
}

/** Whether no further record starts here. */
function isPadding(rest: Buffer): boolean {
  return rest.length < lengthBytes || rest.readUInt16LE() === 0;
}
