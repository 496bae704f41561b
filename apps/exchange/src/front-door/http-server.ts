import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { extname } from 'node:path';
import { type BeforeApplicationShutdown, Injectable } from '@nestjs/common';
import serveStatic from 'serve-static';
import { splitAddress } from '@fixp/service-kit';
import { assetPath, messageOf } from '@fixp/util';
import { ExportsService } from '../exports/exports.service.js';
import { Settings } from '../settings.js';
import { JsonApi } from './json-api.js';
import type { Route } from './transport.js';

const apiPrefix = '/api/';
const ixfPath = '/ixf.json';
const shutdownGraceMs = 1000;

/** There are no CORS headers and no cookies, so another site can neither call nor read the API. */
const securityHeaders = new Map([
  [
    'content-security-policy',
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; " +
      "form-action 'self'; frame-ancestors 'none'",
  ],
  ['x-content-type-options', 'nosniff'],
  ['x-frame-options', 'DENY'],
  ['referrer-policy', 'no-referrer'],
  ['cross-origin-opener-policy', 'same-origin'],
  ['cross-origin-resource-policy', 'same-origin'],
]);

/** Serves the JSON API, the console's files and the public IX-F export. */
@Injectable()
export class HttpServer implements BeforeApplicationShutdown {
  private readonly files = serveStatic(assetPath('console'), { redirect: false });
  private server: http.Server | undefined;

  constructor(
    private readonly api: JsonApi,
    private readonly settings: Settings,
    private readonly exports: ExportsService,
  ) {}

  async listen(methods: Route[]): Promise<void> {
    const { consoleAddress, tls } = this.settings;
    if (consoleAddress === undefined) {
      return;
    }
    const answer = this.answer.bind(this, methods);
    this.server = tls
      ? https.createServer({ ...tls, requestCert: tls.ca !== undefined }, answer)
      : http.createServer(answer);
    try {
      await once(this.server.listen(splitAddress(consoleAddress)), 'listening');
    } catch (error) {
      const place = `${consoleAddress} (FIXP_CONSOLE_ADDRESS)`;
      throw new Error(`Cannot listen on ${place}: ${messageOf(error)}`, { cause: error });
    }
  }

  async beforeApplicationShutdown(): Promise<void> {
    const { server } = this;
    if (server) {
      const timer = setTimeout(() => server.closeAllConnections(), shutdownGraceMs);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    }
  }

  private answer(
    methods: Route[],
    request: http.IncomingMessage,
    response: http.ServerResponse,
  ): void {
    response.setHeaders(securityHeaders);
    if (this.settings.tls) {
      response.setHeader('strict-transport-security', 'max-age=31536000');
    }
    const [path] = (request.url ?? '/').split('?');
    if (path.startsWith(apiPrefix)) {
      const method = methods.find(({ name }) => path === apiPrefix + name);
      void this.api.answer(method, request, response);
      return;
    }
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    const ixf = isRead && path === ixfPath && this.exports.publicIxf();
    if (ixf) {
      response.writeHead(200, { 'content-type': 'application/json', 'content-length': ixf.length });
      response.end(ixf);
      return;
    }
    // The console routes its pages in the browser.
    if (extname(path) === '') {
      request.url = '/index.html';
    }
    this.files(request, response, (error) => {
      if (response.headersSent) {
        response.destroy();
        return;
      }
      response.writeHead(error?.statusCode ?? 404, { 'content-type': 'text/plain' });
      response.end(`${http.STATUS_CODES[response.statusCode]}\n`);
    });
  }
}
