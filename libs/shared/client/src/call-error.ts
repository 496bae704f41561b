import { status, type ServiceError } from '@grpc/grpc-js';
import { googleRpc } from '@fixp/api';
import type { Connection } from './connection.js';
import { tlsAdvice } from './tls.js';

/** A failed call, with the server's own message. */
export class CallError extends Error {
  override readonly name = 'CallError';
  readonly code: status;
  /** The fields of the request that were wrong. */
  readonly fields: { field: string; description: string }[];
  /** Set if the call was refused for coming too soon after others. */
  readonly retryAfterMs: number | undefined;

  constructor({ code, details, metadata }: ServiceError, connection: Connection) {
    const unreachable = code === status.UNAVAILABLE && /^(No connection|Name resol)/.test(details);
    super(unreachable ? whyUnreachable(details, connection) : details);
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

function whyUnreachable(details: string, connection: Connection): string {
  const cause = details.replace(/^.*Last error: (Error: )?|\.? *Resolution note:.*$/gs, '').trim();
  const advice = tlsAdvice(connection, cause);
  return `Cannot reach the exchange at ${connection.server}: ${cause}${advice ? `. ${advice}` : ''}`;
}
