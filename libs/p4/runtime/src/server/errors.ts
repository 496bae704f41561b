import type { p4v1 } from '@fixp/api';
import { TargetError } from '@fixp/p4/js-engine';
import { messageOf } from '@fixp/util';
import { type Metadata, status, type StatusObject } from '@grpc/grpc-js';
import { MalformedMessageError } from '../wire/reader.js';

/** Refuses a request, or one update or entity of it. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly code: status,
    message: string,
    readonly metadata?: Metadata,
  ) {
    super(message);
  }
}

export function invalid(message: string): Refusal {
  return new Refusal(status.INVALID_ARGUMENT, message);
}

/** For an entity that is empty, or of a kind that the embedded switch does not have. */
export function refuseEntity(entity: p4v1.Entity): Refusal {
  const kind = Object.entries(entity).find(([, value]) => value !== undefined)?.[0];
  return kind
    ? new Refusal(status.UNIMPLEMENTED, `This switch does not offer ${kind}`)
    : invalid('The entity is empty');
}

export function codeOf(error: unknown): status {
  if (error instanceof Refusal) {
    return error.code;
  }
  if (error instanceof TargetError) {
    return status[error.code];
  }
  return error instanceof MalformedMessageError ? status.INVALID_ARGUMENT : status.INTERNAL;
}

/** The message travels in a trailer, and may quote the request, so it is kept short. */
export function shortMessageOf(error: unknown): string {
  return messageOf(error).slice(0, 1000);
}

export function toGrpcStatus(error: unknown): Partial<StatusObject> {
  const metadata = error instanceof Refusal ? error.metadata : undefined;
  return { code: codeOf(error), details: shortMessageOf(error), ...(metadata && { metadata }) };
}
