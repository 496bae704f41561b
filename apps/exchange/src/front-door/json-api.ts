import type { IncomingMessage, ServerResponse } from 'node:http';
import { createFileRegistry, fromBinary, fromJsonString, toBinary } from '@bufbuild/protobuf';
import { toJsonString, type DescMethod, type FileRegistry } from '@bufbuild/protobuf';
import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { notFound } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { CallsService } from './calls.service.js';
import { publicDescriptors } from './descriptors.js';
import { maxRequestBytes, RateLimitError } from './limits.js';
import type { IncomingCall, Route } from './transport.js';

/** As google/rpc/code.proto maps them. Every other code is 500. */
const httpStatuses: Partial<Record<status, number>> = {
  [status.CANCELLED]: 499,
  [status.INVALID_ARGUMENT]: 400,
  [status.DEADLINE_EXCEEDED]: 504,
  [status.NOT_FOUND]: 404,
  [status.ALREADY_EXISTS]: 409,
  [status.PERMISSION_DENIED]: 403,
  [status.RESOURCE_EXHAUSTED]: 429,
  [status.FAILED_PRECONDITION]: 400,
  [status.ABORTED]: 409,
  [status.OUT_OF_RANGE]: 400,
  [status.UNIMPLEMENTED]: 501,
  [status.UNAVAILABLE]: 503,
  [status.UNAUTHENTICATED]: 401,
};

class TooLargeError extends StatusError {
  constructor() {
    super(status.RESOURCE_EXHAUSTED, `A request is at most ${maxRequestBytes / 2 ** 20} MiB`);
  }
}

/** Every RPC as `POST /api/<package.Service>/<Method>`, in protobuf's JSON form. */
@Injectable()
export class JsonApi {
  private registry: FileRegistry | undefined;

  constructor(private readonly calls: CallsService) {}

  async answer(
    method: Route | undefined,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    response.setHeader('cache-control', 'no-store');
    try {
      const descriptor = method && this.describe(method.name);
      if (!method || !descriptor || request.method !== 'POST') {
        throw notFound('No such call; send POST /api/<package.Service>/<Method>');
      }
      const closed = new AbortController();
      response.once('close', () => closed.abort());
      const { authorization } = request.headers;
      const read = async (): Promise<Buffer> => encodeRequest(descriptor, await readBody(request));
      await this.call({ method, authorization, read, closed: closed.signal }, descriptor, response);
    } catch (error) {
      fail(response, error instanceof StatusError ? error : new StatusError(status.INTERNAL, ''));
    }
  }

  private async call(incoming: IncomingCall, rpc: DescMethod, out: ServerResponse): Promise<void> {
    const toJson = (reply: Buffer): string =>
      toJsonString(rpc.output, fromBinary(rpc.output, reply), { alwaysEmitImplicit: true });
    if (!incoming.method.definition.responseStream) {
      const reply = toJson(await this.calls.unary(incoming));
      out.writeHead(200, { 'content-type': 'application/json' }).end(`${reply}\n`);
      return;
    }
    await this.calls.stream(incoming, {
      open: () => out.writeHead(200, { 'content-type': 'application/x-ndjson' }).flushHeaders(),
      write: (reply) => out.write(`{"result":${toJson(reply)}}\n`),
      source: out,
    });
    out.end();
  }

  private describe(name: string): DescMethod | undefined {
    const [service, method] = name.split('/');
    this.registry ??= createFileRegistry(publicDescriptors());
    return this.registry.getService(service)?.methods.find((known) => known.name === method);
  }
}

async function readBody(request: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += (chunk as Buffer).length;
    if (size > maxRequestBytes) {
      break;
    }
    chunks.push(chunk as Buffer);
  }
  if (size > maxRequestBytes) {
    // A client that is still sending would otherwise never read the answer.
    request.resume();
    throw new TooLargeError();
  }
  return Buffer.concat(chunks).toString();
}

function encodeRequest({ input }: DescMethod, json: string): Buffer {
  try {
    return Buffer.from(toBinary(input, fromJsonString(input, json.trim() || '{}')));
  } catch (error) {
    throw new StatusError(status.INVALID_ARGUMENT, messageOf(error).slice(0, 1000));
  }
}

/** A stream that has begun ends with the error as its last line. */
function fail(response: ServerResponse, error: StatusError): void {
  if (!response.headersSent) {
    if (error instanceof RateLimitError) {
      response.setHeader('retry-after', Math.ceil(error.retryAfterMs / 1000));
    }
    if (error.code === status.UNAUTHENTICATED) {
      response.setHeader('www-authenticate', 'Bearer');
    }
    const code = error instanceof TooLargeError ? 413 : (httpStatuses[error.code] ?? 500);
    response.writeHead(code, { 'content-type': 'application/json' });
  }
  const { code, message, fields } = error;
  response.end(`${JSON.stringify({ error: { code: status[code], message, fields } })}\n`);
}
