// A call whose request and reply each fit one NATS message is a plain NATS request. Anything more
// is a conversation: the server's first reply names a subject of its own, `<call>._.<server>.<n>`,
// and the client sends the remaining steps there. So the client sets the pace, and one replica
// sees the whole call.
//
// NATS does not say that a server has died with a request in hand. So a client that has waited a
// second asks at `<call>._.held.<the last token of its inbox>` whether anyone still holds it.
import { status } from '@grpc/grpc-js';
import { headers, type Msg, type MsgHdrs } from '@nats-io/transport-node';
import { StatusError, type FieldProblem } from '../status-error.js';

export const Header = {
  /** The payload goes on in another message. */
  more: 'Fixp-More',
  /** In a reply: what to add to the call's subject to go on. */
  conversation: 'Fixp-Conversation',
  step: 'Fixp-Step',
  /** The payload is an error, as JSON. */
  error: 'Fixp-Error',
  /** The stream has no more items. */
  end: 'Fixp-End',
  /** `<id> <index> <count>` of one part of a large publication. */
  part: 'Fixp-Part',
} as const;

export const Step = {
  /** The next part of the request. */
  push: 'push',
  /** Asks for the next part of the reply. */
  pull: 'pull',
  /** Asks for the next items of a stream. */
  next: 'next',
  /** Shows that both ends are still there. */
  ping: 'ping',
  cancel: 'cancel',
} as const;

export function heldSubject(call: string, requestId: string): string {
  return `${call}._.held.${requestId}`;
}

export function lastTokenOf(subject: string): string {
  return subject.slice(subject.lastIndexOf('.') + 1);
}

export type Fields = Record<string, string | undefined>;

export const noBytes = new Uint8Array(0);

export function headersOf(fields: Fields): MsgHdrs | undefined {
  let result: MsgHdrs | undefined;
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) {
      result ??= headers();
      result.set(name, value);
    }
  }
  return result;
}

export function headerOf(message: Msg, name: string): string | undefined {
  return message.headers?.get(name) || undefined;
}

export function flag(set: boolean): string | undefined {
  return set ? '1' : undefined;
}

/** Always a Buffer, so that decoded `bytes` fields are too. */
export function payloadOf(message: Msg): Buffer {
  const { data } = message;
  return Buffer.from(data.buffer, data.byteOffset, data.length);
}

export function joinParts(parts: Buffer[]): Buffer {
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** Gives at least one part. */
export function splitParts(bytes: Uint8Array, size: number): Uint8Array[] {
  const count = Math.max(1, Math.ceil(bytes.length / size));
  return Array.from({ length: count }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}

/** Puts each item's length before it. */
export function packItems(items: Uint8Array[]): Buffer {
  const packed = Buffer.allocUnsafe(items.reduce((sum, item) => sum + 4 + item.length, 0));
  let offset = 0;
  for (const item of items) {
    offset = packed.writeUInt32BE(item.length, offset);
    packed.set(item, offset);
    offset += item.length;
  }
  return packed;
}

export function* unpackItems(packed: Buffer): Generator<Buffer> {
  for (let offset = 0; offset < packed.length;) {
    const end = offset + 4 + packed.readUInt32BE(offset);
    yield packed.subarray(offset + 4, end);
    offset = end;
  }
}

export function encodeError({ code, message, fields }: StatusError): Buffer {
  return Buffer.from(JSON.stringify({ code, message, fields }));
}

export function decodeError(bytes: Buffer): StatusError {
  const sent = JSON.parse(bytes.toString()) as {
    code?: status;
    message: string;
    fields: FieldProblem[];
  };
  return new StatusError(sent.code ?? status.UNKNOWN, sent.message, sent.fields);
}
