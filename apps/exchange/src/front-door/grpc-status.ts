import { Metadata, type StatusObject } from '@grpc/grpc-js';
import { googleRpc } from '@fixp/api';
import type { StatusError } from '@fixp/service-kit';
import { RateLimitError } from './limits.js';

/** Many clients refuse trailers above 8 KiB, and then lose the status itself. */
const maxMessageBytes = 2400;
const maxFieldBytes = 1500;

export function grpcStatusOf(error: StatusError): StatusObject {
  const { code } = error;
  let details = error.message.slice(0, maxMessageBytes).toWellFormed();
  while (encodeURI(details).length > maxMessageBytes) {
    details = `${details.slice(0, details.length * 0.9).toWellFormed()}…`;
  }
  const metadata = new Metadata();
  if (error instanceof RateLimitError) {
    metadata.set('grpc-retry-pushback-ms', String(error.retryAfterMs));
  }
  let room = maxFieldBytes;
  const fieldViolations = error.fields.filter(
    ({ field, description }) => (room -= Buffer.byteLength(field + description) + 8) > 0,
  );
  if (fieldViolations.length > 0) {
    const value = Buffer.from(googleRpc.BadRequest.encode({ fieldViolations }).finish());
    const typeUrl = 'type.googleapis.com/google.rpc.BadRequest';
    const rich = { code, message: details, details: [{ typeUrl, value }] };
    metadata.set('grpc-status-details-bin', Buffer.from(googleRpc.Status.encode(rich).finish()));
  }
  return { code, details, metadata };
}
