import { type ArgumentsHost, Catch, type RpcExceptionFilter } from '@nestjs/common';
import { type Observable, throwError } from 'rxjs';
import { Bus } from '../bus/bus.js';
import { Log } from '../log.js';
import { StatusError, unexpectedStatus } from '../status-error.js';
import type { BusContext } from './decorators.js';

/** Every handler's errors pass through here, and leave as a `StatusError`. */
@Catch()
export class StatusFilter implements RpcExceptionFilter {
  constructor(
    private readonly bus: Bus,
    protected readonly log: Log,
  ) {}

  catch(error: unknown, host: ArgumentsHost): Observable<never> {
    const failure = this.statusOf(error, host.switchToRpc().getContext<BusContext>().subject);
    return throwError(() => failure);
  }

  /** NestJS does not see what a stream throws once it has begun, so transports call this too. */
  statusOf(error: unknown, subject: string): StatusError {
    return error instanceof StatusError ? error : this.unexpected(error, subject);
  }

  protected unexpected(error: unknown, subject: string): StatusError {
    this.log.error({ subject, error }, 'A call failed');
    return unexpectedStatus(error, this.bus.name);
  }
}
