import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { messageOf } from '@fixp/util';
import type { Metrics } from './metrics.js';
import { splitAddress } from './settings.js';

/** Serves `/healthz`, `/readyz` and `/metrics`. */
export class Health {
  /** What `/readyz` answers. It is 200 for `ready`, `leader` and `standby`, and otherwise 503. */
  state: 'starting' | 'ready' | 'leader' | 'standby' | 'stopping' = 'starting';

  private server: Server | undefined;
  private metricsToken: string | undefined;

  constructor(private readonly metrics: Metrics) {}

  /** With a token, `/metrics` answers only its bearer. */
  async listen(address: string, metricsToken?: string): Promise<void> {
    this.metricsToken = metricsToken;
    const server = createServer((request, response) => {
      this.answer(request, response).catch((error: unknown) => {
        response.writeHead(500).end(`${messageOf(error)}\n`);
      });
    });
    this.server = server;
    try {
      await once(server.listen(splitAddress(address)), 'listening');
    } catch (error) {
      throw new Error(`Cannot listen on ${address} (FIXP_HTTP_ADDRESS): ${messageOf(error)}`, {
        cause: error,
      });
    }
  }

  close(): void {
    this.server?.close().closeAllConnections();
  }

  private mayScrape({ headers }: IncomingMessage): boolean {
    const given = /^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
    const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();
    return !this.metricsToken || timingSafeEqual(digestOf(given), digestOf(this.metricsToken));
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = request.url?.split('?')[0];
    if (path === '/healthz') {
      response.end('ok\n');
    } else if (path === '/readyz') {
      const ready = this.state !== 'starting' && this.state !== 'stopping';
      response.writeHead(ready ? 200 : 503).end(`${this.state}\n`);
    } else if (path === '/metrics' && !this.mayScrape(request)) {
      response.writeHead(401, { 'www-authenticate': 'Bearer' });
      response.end('Send FIXP_METRICS_TOKEN as a bearer token\n');
    } else if (path === '/metrics') {
      const text = await this.metrics.metrics();
      response.writeHead(200, { 'content-type': this.metrics.contentType }).end(text);
    } else {
      response.writeHead(404).end('Try /healthz, /readyz or /metrics\n');
    }
  }
}
