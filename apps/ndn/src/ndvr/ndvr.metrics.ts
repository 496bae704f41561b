import { Injectable } from '@nestjs/common';
import { Gauge } from 'prom-client';
import { Metrics } from '@fixp/service-kit';
import { NdvrService } from './ndvr.service.js';

@Injectable()
export class NdvrMetrics {
  constructor(metrics: Metrics, server: NdvrService) {
    const registers = [metrics];
    new Gauge({
      name: 'fixp_ndvr_neighbors',
      help: "The routers that the route server hears on a port, by their table's state.",
      labelNames: ['port', 'state'],
      registers,
      collect() {
        this.reset();
        for (const { port, key } of server.neighbors('')) {
          this.inc({ port, state: key ? 'verified' : 'unverified' });
        }
      },
    });
    new Gauge({
      name: 'fixp_ndvr_untold_prefixes',
      help: "Prefixes that a port's routers may reach, but were not told of for want of room.",
      labelNames: ['port'],
      registers,
      collect() {
        this.reset();
        for (const { port, untold } of server.neighbors('')) {
          this.inc({ port }, untold);
        }
      },
    });
  }
}
