import { status, type ServiceError } from '@grpc/grpc-js';
import { googleRpc } from '@fixp/api';

/** A failed call, with the server's own message. */
export class CallError extends Error {
  override readonly name = 'CallError';
  readonly code: status;
  /** The fields of the request that were wrong. */
  readonly fields: { field: string; description: string }[];
  /** Set if the call was refused for coming too soon after others. */
  readonly retryAfterMs: number | undefined;

  constructor({ code, details, metadata }: ServiceError, server: string) {
    const unreachable = code === status.UNAVAILABLE && /^(No connection|Name resol)/.test(details);
    const cause = details.replace(/^.*Last error: (Error: )?|\.? *Resolution note:.*$/gs, '');
    super(unreachable ? `Cannot reach the exchange at ${server}: ${cause}` : details);
    this.code = code;
    this.fields = metadata
      .get('grpc-status-details-bin')
      .flatMap((bytes) => googleRpc.Status.decode(bytes as Buffer).details)
      .filter(({ typeUrl }) => typeUrl.endsWith('/google.rpc.BadRequest'))
      .flatMap(({ value }) => googleRpc.BadRequest.decode(value).fieldViolations);
    const [pushback] = metadata.get('grpc-retry-pushback-ms');
    this.retryAfterMs = pushback === undefined ? undefined : Number(pushback);
  }
}
