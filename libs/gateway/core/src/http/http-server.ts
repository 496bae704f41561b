import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { escapeControls, messageOf } from '@fixp/util';
import type { CachedObject } from '../cached-object.js';
import { GatewayError, type Server, type Source } from '../content.js';
import type { ObjectCache } from '../object-cache.js';
import type { Resolver } from '../resolver.js';
import { sendObject } from './send-object.js';

/** An object's name in each architecture, as `GET /names` gives it. */
export interface ObjectNames {
  /** A path on the gateway. */
  http: string;
  ndn?: string;
  xia?: string;
  source: Source['architecture'];
  verified: string;
  bytes: number;
  sha256?: string;
}

export interface HttpServerParts {
  resolver: Resolver;
  cache: ObjectCache;
  others: { ndn?: Server; xia?: Server };
  maxRequests: number;
}

/** A client that reads nothing for this long loses its place. */
const stalledMs = 60_000;

/** Serves `/ndn/NAME`, `/xia/ADDRESS`, and under `/names` the names of the same. */
export class HttpServer implements Server {
  readonly answers = new Map<number | 'cut', number>();
  private readonly server = createServer((request, response) => {
    response.once('close', () => {
      const status = response.writableFinished ? response.statusCode : 'cut';
      this.answers.set(status, (this.answers.get(status) ?? 0) + 1);
    });
    this.answer(request, response).catch((error: unknown) => sendError(response, error));
  });
  private requests = 0;

  constructor(private readonly parts: HttpServerParts) {
    this.server.maxConnections = 4 * parts.maxRequests + 64;
  }

  /** Returns its URL. */
  async listen(address: string): Promise<string> {
    const [, host, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(address) ?? [];
    try {
      if (!host) {
        throw new Error('write HOST:PORT, as in 127.0.0.1:8080');
      }
      await once(this.server.listen(Number(port), host.replace(/^\[|\]$/g, '')), 'listening');
    } catch (error) {
      throw new Error(`Cannot listen on ${address}: ${messageOf(error)}`, { cause: error });
    }
    return `http://${host}:${(this.server.address() as AddressInfo).port}`;
  }

  publish(source: Source): string {
    return source.path;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // Whatever a member serves, a browser runs no script in it and gives it an origin of its own.
    response.setHeader('content-security-policy', 'sandbox');
    response.setHeader('x-content-type-options', 'nosniff');
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      response.setHeader('allow', 'GET, HEAD');
      throw new GatewayError(405, 'The gateway takes only GET and HEAD');
    }
    if (this.requests >= this.parts.maxRequests) {
      throw new GatewayError(503, `The gateway is already answering ${this.requests} requests`);
    }
    // While the client has read all that was sent, it is the source that is being waited for.
    response.setTimeout(stalledMs, () => response.writableLength > 0 && response.destroy());
    this.requests += 1;
    try {
      await this.route(request, response);
    } finally {
      this.requests -= 1;
    }
  }

  private async route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { resolver, cache } = this.parts;
    const [path] = (request.url ?? '').split('?');
    if (path === '/names') {
      return sendJson(
        response,
        cache.list().map(({ source, object }) => this.namesOf(source, object)),
      );
    }
    const wantsNames = path.startsWith('/names/');
    const source = resolver.ofPath(wantsNames ? path.slice('/names'.length) : path);
    return cache.use(source, async (object) => {
      if (!wantsNames) {
        return sendObject(request, response, source, object);
      }
      await object.arrived();
      return sendJson(response, [this.namesOf(source, object)]);
    });
  }

  private namesOf(source: Source, object: CachedObject): ObjectNames {
    const { ndn, xia } = this.parts.others;
    return {
      http: this.publish(source),
      ndn: ndn?.publish(source, object),
      xia: xia?.publish(source, object),
      source: source.architecture,
      verified: object.info.verified,
      bytes: object.length,
      sha256: object.sha256,
    };
  }
}

function sendJson(response: ServerResponse, value: unknown): void {
  response.writeHead(200, { 'content-type': 'application/json', 'cache-control': 'no-store' });
  response.end(`${JSON.stringify(value)}\n`);
}

function sendError(response: ServerResponse, error: unknown): void {
  if (response.headersSent) {
    // The client sees a body that is cut short.
    response.destroy();
    return;
  }
  const status = error instanceof GatewayError ? error.status : 500;
  response.writeHead(status, {
    'content-type': 'text/plain; charset=utf-8',
    'cache-control': 'no-store',
    ...(status === 503 && { 'retry-after': '1' }),
  });
  response.end(`${escapeControls(messageOf(error))}\n`);
}
