import { randomUUID } from 'node:crypto';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Name } from '@ndn/packet';
import { uriOf } from '@fixp/ndn/client';
import { messageOf } from '@fixp/util';
import { GatewayError, type ObjectInfo, type OpenedObject, type Source } from '../content.js';
import { isAllowed, type Origin, urlOf } from './origins.js';

const maxRedirects = 5;
const redirectStatuses = [301, 302, 303, 307, 308];
/** For an answer without `Cache-Control`. */
const defaultFreshSeconds = 5;

/** An object of a web server. Its errors reach members, so they do not say where the server is. */
export class HttpSource implements Source {
  readonly architecture = 'http';
  readonly path: string;
  private readonly url: URL;

  constructor(
    readonly ndnName: Name,
    origin: Origin,
    private readonly origins: Origin[],
    private readonly timeoutMs: number,
  ) {
    this.path = `/ndn${uriOf(ndnName)}`;
    this.url = urlOf(ndnName, origin);
  }

  async open(held?: ObjectInfo): Promise<OpenedObject> {
    let url = this.url;
    let isSecure = true;
    for (let redirects = 0; redirects <= maxRedirects; redirects += 1) {
      isSecure &&= url.protocol === 'https:';
      // A validator says nothing of another URL, so the id of a version starts with its own.
      const known = held?.id.startsWith(`${url.href} `) ? held : undefined;
      const response = await this.request(url, known?.conditions);
      const { statusCode: status = 0, headers } = response;
      if (status === 200) {
        return read(url, response, isSecure);
      }
      response.destroy();
      if (status === 304 && known) {
        const freshMs = headers['cache-control'] ? freshMsOf(response) : known.freshMs;
        return { info: { ...known, freshMs }, body: [] };
      }
      if (!redirectStatuses.includes(status) || !URL.canParse(headers.location ?? '//', url.href)) {
        const isMissing = status === 404 || status === 410;
        throw new GatewayError(isMissing ? 404 : 502, `The origin answered ${status}`);
      }
      url = new URL(headers.location ?? '', url);
      if (!isAllowed(url, this.origins)) {
        throw new GatewayError(502, "The origin redirects outside the gateway's origins");
      }
    }
    throw new GatewayError(502, `The origin redirects more than ${maxRedirects} times`);
  }

  private request(url: URL, conditions?: Record<string, string>): Promise<IncomingMessage> {
    const headers = { 'user-agent': 'fixp-gateway', 'accept-encoding': 'identity', ...conditions };
    return new Promise((resolve, reject) => {
      let response: IncomingMessage | undefined;
      const request = (url.protocol === 'https:' ? https : http)
        .get(url, { headers, agent: false, timeout: this.timeoutMs })
        .on('response', (answer) => resolve((response = answer)))
        .on('error', (error) => reject(failure('The origin cannot be reached', error)))
        .on('timeout', () => {
          const silence = `The origin was silent for ${this.timeoutMs / 1000} s`;
          (response ?? request).destroy(new GatewayError(504, silence));
        });
    });
  }
}

function read(url: URL, response: IncomingMessage, isSecure: boolean): OpenedObject {
  const { etag, 'last-modified': modified, 'content-length': length } = response.headers;
  const { 'content-encoding': encoding = 'identity', 'content-type': mediaType } = response.headers;
  async function* body(): AsyncGenerator<Uint8Array> {
    if (encoding !== 'identity') {
      throw new GatewayError(502, 'The origin compressed the object, though asked not to');
    }
    try {
      yield* response;
    } catch (error) {
      throw failure('The origin broke off before the end of the object', error);
    }
  }
  const info: ObjectInfo = {
    id: `${url.href} ${etag?.startsWith('"') ? etag : randomUUID()}`,
    verified: isSecure ? 'tls' : 'none',
    freshMs: freshMsOf(response),
    size: length === undefined ? undefined : Number(length),
    mediaType,
    conditions: {
      ...(etag && { 'if-none-match': etag }),
      ...(modified && !etag && isSettled(response) && { 'if-modified-since': modified }),
    },
  };
  return { info, body: body(), close: () => response.destroy() };
}

/** `Last-Modified` counts whole seconds, and so misses a second change within the same one. */
function isSettled({ headers }: IncomingMessage): boolean {
  return Date.parse(headers.date ?? '') > Date.parse(headers['last-modified'] ?? '');
}

function freshMsOf({ headers }: IncomingMessage): number {
  const control = headers['cache-control'] ?? '';
  if (/\b(no-cache|no-store|private)\b/i.test(control)) {
    return 0;
  }
  const age = /\bs-maxage=(\d+)/i.exec(control) ?? /\bmax-age=(\d+)/i.exec(control);
  return Number(age?.[1] ?? defaultFreshSeconds) * 1000;
}

function failure(what: string, error: unknown): GatewayError {
  const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
  return error instanceof GatewayError ? error : new GatewayError(502, `${what}: ${cause}`);
}
