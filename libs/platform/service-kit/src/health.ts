import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import { messageOf } from '@fixp/util';
import type { Metrics } from './metrics.js';
import { splitAddress } from './settings.js';

/** Serves `/healthz`, `/readyz` and `/metrics`. */
export class Health {
  /** What `/readyz` answers. It is 200 for `ready`, `leader` and `standby`, and otherwise 503. */
  state: 'starting' | 'ready' | 'leader' | 'standby' | 'stopping' = 'starting';

  private server: Server | undefined;

  constructor(private readonly metrics: Metrics) {}

  async listen(address: string): Promise<void> {
    const server = createServer((request, response) => {
      this.answer(request.url?.split('?')[0], response).catch((error: unknown) => {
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

  private async answer(path: string | undefined, response: ServerResponse): Promise<void> {
    if (path === '/healthz') {
      response.end('ok\n');
    } else if (path === '/readyz') {
      const ready = this.state !== 'starting' && this.state !== 'stopping';
      response.writeHead(ready ? 200 : 503).end(`${this.state}\n`);
    } else if (path === '/metrics') {
      const text = await this.metrics.metrics();
      response.writeHead(200, { 'content-type': this.metrics.contentType }).end(text);
    } else {
      response.writeHead(404).end('Try /healthz, /readyz or /metrics\n');
    }
  }
}
