// Keeps a caller without a token from making the exchange hold large requests.
import { ServerInterceptingCall, status } from '@grpc/grpc-js';
import type { ServerDuplexStream, ServerInterceptor } from '@grpc/grpc-js';
import { StatusError } from '@fixp/service-kit';
import { maxTokenlessRequestBytes } from './limits.js';

export type GrpcCall = ServerDuplexStream<Buffer, Buffer>;

/** Private to grpc-js, whose public limit is one for the whole server. A test holds it to this. */
interface ReceiveLimits {
  maxReceiveMessageSize: number;
  decoder: { maxReadMessageLength: number };
}

/** Gives a call's one request. Until this is called, HTTP/2's flow control holds the client back. */
export function readRequest(call: GrpcCall): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let request: Buffer | undefined;
    const cancel = (): void => reject(new StatusError(status.CANCELLED, 'The call was cancelled'));
    const refuse = (): void =>
      reject(new StatusError(status.UNIMPLEMENTED, 'This call takes exactly one request'));
    if (call.cancelled) {
      cancel();
      return;
    }
    call.once('cancelled', cancel);
    call.on('data', (message: Buffer) => (request ? refuse() : (request = message)));
    call.once('end', () => (request ? resolve(request) : refuse()));
  });
}

/** Lowers the size limit for gRPC's own services, health and reflection, which need no token. */
export const limitTokenlessRequests: ServerInterceptor = ({ path }, call) => {
  if (path.startsWith('/grpc.')) {
    const limits = call as unknown as ReceiveLimits;
    limits.maxReceiveMessageSize = maxTokenlessRequestBytes;
    limits.decoder.maxReadMessageLength = maxTokenlessRequestBytes;
  }
  return new ServerInterceptingCall(call);
};
