import { Injectable } from '@nestjs/common';
import { birdConfiguration, routeServerOf } from '@fixp/ip/route-server';
import { invalidField, notFound } from '@fixp/plane-kit';
import { RevisionsService } from '../revisions/revisions.service.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { ixfExport } from './ixf-export.js';

/** Writes the current revision in other programs' formats. */
@Injectable()
export class ExportsService {
  private published: { snapshot: Snapshot; json: Buffer } | undefined;

  constructor(private readonly revisions: RevisionsService) {}

  async ixf(): Promise<string> {
    return ixfJson(await this.revisions.latest());
  }

  /** Anyone may ask for this, so it is made once for each revision and reads no database. */
  publicIxf(): Buffer | undefined {
    const snapshot = this.revisions.current;
    if (!snapshot.canonical.ixf?.public) {
      return undefined;
    }
    if (this.published?.snapshot !== snapshot) {
      this.published = { snapshot, json: Buffer.from(`${ixfJson(snapshot)}\n`) };
    }
    return this.published.json;
  }

  async bird(portName: string): Promise<string> {
    const { exchange } = await this.revisions.latest();
    const server = routeServerOf(exchange);
    if (!server?.ports.length) {
      throw notFound(
        server
          ? `The route server ${server.member} has no port with an IP address`
          : 'The exchange has no route server; name its member under ip.routeServer in the file',
      );
    }
    const ports = server.ports.filter(({ name }) => portName === '' || name === portName);
    if (ports.length !== 1) {
      const names = server.ports.map(({ name }) => name).join(', ');
      throw invalidField('port', `Name one of the route server's ports: ${names}`);
    }
    return birdConfiguration(server, ports[0], `the exchange ${exchange.name}`);
  }
}

function ixfJson(snapshot: Snapshot): string {
  return JSON.stringify(ixfExport(snapshot, new Date()), undefined, 2);
}
