import { status } from '@grpc/grpc-js';
import { messageOf } from '@fixp/util';
import { isDatabaseError } from './database/errors.js';

export interface FieldProblem {
  field: string;
  description: string;
}

/** An error with a gRPC status. It crosses the bus intact. */
export class StatusError extends Error {
  override readonly name = 'StatusError';

  constructor(
    readonly code: status,
    message: string,
    readonly fields: FieldProblem[] = [],
  ) {
    super(message);
  }
}

/** What a caller is told of an error that carries no status. */
export function unexpectedStatus(error: unknown, service: string): StatusError {
  const unavailable = `The ${service} service cannot use its database; try again`;
  return isDatabaseError(error)
    ? new StatusError(status.UNAVAILABLE, unavailable)
    : new StatusError(status.INTERNAL, messageOf(error));
}
