import type { status } from '@grpc/grpc-js';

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
