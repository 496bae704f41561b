import { status } from '@grpc/grpc-js';
import { isDatabaseError, StatusError } from '@fixp/service-kit';
import { StatusFilter } from '@fixp/service-kit/nest';

/** Replaces an error without a status. The write that it ended may have been committed. */
export class UnexpectedError extends StatusError {}

/** Callers are outsiders, so the cause of an unexpected error goes only to the log. */
export class ExchangeFilter extends StatusFilter {
  protected override unexpected(error: unknown, method: string): StatusError {
    this.log.error({ method, error }, 'A call failed');
    return isDatabaseError(error)
      ? new UnexpectedError(status.UNAVAILABLE, 'The exchange cannot use its database; try again')
      : new UnexpectedError(status.INTERNAL, "The call failed; the exchange's log says why");
  }
}
