import { Injectable } from '@nestjs/common';
import { Metrics } from '@fixp/service-kit';
import { NdvrService } from './ndvr.service.js';

const stateOf = (key: string): string => (key ? 'verified' : 'unverified');

@Injectable()
export class NdvrMetrics {
  constructor(metrics: Metrics, ndvr: NdvrService) {
    metrics.sampled(
      'fixp_ndvr_neighbors',
      "The routers that the route server hears on a port, by their table's state.",
      ['port', 'state'],
      () => ndvr.neighbors('').map(({ port, key }) => [{ port, state: stateOf(key) }, 1]),
    );
    metrics.sampled(
      'fixp_ndvr_untold_prefixes',
      "Prefixes that a port's routers may reach, but were not told of for want of room.",
      ['port'],
      () => ndvr.neighbors('').map(({ port, untold }) => [{ port }, untold]),
    );
  }
}
