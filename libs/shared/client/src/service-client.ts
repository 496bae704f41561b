import { setTimeout as delay } from 'node:timers/promises';
import { Metadata, type Client, type ServiceError } from '@grpc/grpc-js';
import pRetry from 'p-retry';
import { completeRequest } from '@fixp/api';
import type { AnyMethod, ReplyOf, RequestOf, Sparse } from '@fixp/api';
import { Changes } from '@fixp/util';
import { CallError } from './call-error.js';
import type { Connection } from './connection.js';

export interface CallOptions {
  /** Fails a unary call with CANCELLED, and ends a stream quietly. */
  signal?: AbortSignal;
  timeoutMs?: number;
  /** A unary call that meets the rate limit waits and tries again, unless this is false. */
  retry?: boolean;
}

export type ServiceClient<Definition> = {
  [Name in keyof Definition]: (
    request?: Sparse<RequestOf<Definition[Name]>>,
    options?: CallOptions,
  ) => Definition[Name] extends { responseStream: true }
    ? AsyncIterable<ReplyOf<Definition[Name]>>
    : Promise<ReplyOf<Definition[Name]>>;
};

/** Longer than the longest wait that a write can ask for. */
const defaultTimeoutMs = 660_000;

export function serviceClient<Definition extends object>(
  channel: Client,
  connection: Connection,
  definition: Definition,
): ServiceClient<Definition> {
  const metadata = new Metadata();
  if (connection.token !== undefined) {
    if (!/^[!-~]*$/.test(connection.token)) {
      throw new Error('The token has spaces or other characters that no token has; copy it again');
    }
    metadata.set('authorization', `Bearer ${connection.token}`);
  }

  function callOnce(
    { path, requestSerialize, responseDeserialize }: AnyMethod,
    request: object,
    deadline: number,
    signal?: AbortSignal,
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const cancel = (): void => call.cancel();
      const finish = (error: ServiceError | null, reply: unknown): void => {
        signal?.removeEventListener('abort', cancel);
        return error ? reject(new CallError(error, connection)) : resolve(reply);
      };
      const call = channel.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        metadata,
        { deadline },
        finish,
      );
      onAbort(signal, cancel);
    });
  }

  function unary(method: AnyMethod, request: object, options: CallOptions): Promise<unknown> {
    const deadline = Date.now() + (options.timeoutMs ?? defaultTimeoutMs);
    return pRetry(() => callOnce(method, request, deadline, options.signal), {
      retries: options.retry === false ? 0 : Infinity,
      // The server says how long to wait, so there is no back-off of our own.
      minTimeout: 0,
      shouldRetry: ({ error }) =>
        error instanceof CallError &&
        error.retryAfterMs !== undefined &&
        delay(error.retryAfterMs + Math.random() * 100, true),
    });
  }

  async function* stream(
    { path, requestSerialize, responseDeserialize }: AnyMethod,
    request: object,
    { signal, timeoutMs = Infinity }: CallOptions,
  ): AsyncIterable<unknown> {
    const call = channel.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      metadata,
      { deadline: Date.now() + timeoutMs },
    );
    const cancel = (): void => call.cancel();
    const changes = new Changes();
    let failure: ServiceError | undefined;
    let ended = false;
    // The stream's own iterator would drop the replies that are still buffered when an error comes.
    call.on('error', (error: ServiceError) => (failure = error));
    call.on('readable', () => changes.notify());
    call.on('status', () => {
      ended = true;
      changes.notify();
    });
    onAbort(signal, cancel);
    try {
      while (!signal?.aborted) {
        const reply: unknown = call.read();
        if (reply !== null) {
          yield reply;
        } else if (!ended) {
          await changes.until(() => ended || call.readableLength > 0);
        } else if (failure) {
          throw new CallError(failure, connection);
        } else {
          return;
        }
      }
    } finally {
      signal?.removeEventListener('abort', cancel);
      cancel();
    }
  }

  const methods = Object.entries(definition as Record<string, AnyMethod>).map(([name, method]) => [
    name,
    (request: object = {}, options: CallOptions = {}) =>
      (method.responseStream ? stream : unary)(method, completeRequest(method, request), options),
  ]);
  return Object.fromEntries(methods) as ServiceClient<Definition>;
}

function onAbort(signal: AbortSignal | undefined, listener: () => void): void {
  if (signal?.aborted) {
    listener();
  } else {
    signal?.addEventListener('abort', listener);
  }
}
