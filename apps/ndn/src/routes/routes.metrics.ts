import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { Metrics } from '@fixp/service-kit';
import { EdgesService } from '../edges/edges.service.js';
import { RoutesService } from './routes.service.js';
import { refusedVerdicts } from './route-counts.js';
import { Verdict } from '../routing/route.js';
import { RoutingTable } from '../routing/routing-table.js';

@Injectable()
export class RoutesMetrics {
  readonly slowPathLookups: Counter;
  readonly registrations: Counter<'outcome'>;

  constructor(
    metrics: Metrics,
    edges: EdgesService,
    routes: RoutesService,
    { cofib }: RoutingTable,
  ) {
    this.slowPathLookups = metrics.counter(
      'fixp_ndn_slow_path_lookups_total',
      'Names that NPCs have looked up in the plane, because a CFIB prefix might match.',
    );
    this.registrations = metrics.counter(
      'fixp_ndn_registrations_total',
      'Prefix registrations and renewals, accepted or refused.',
      ['outcome'],
    );
    metrics.sampled(
      'fixp_ndn_prefixes',
      'Prefixes with an accepted route, on the switch or in the CFIB.',
      ['place'],
      () => [
        [{ place: 'switch' }, cofib.size - cofib.cfibSize],
        [{ place: 'cfib' }, cofib.cfibSize],
      ],
    );
    metrics.sampled(
      'fixp_ndn_routes',
      "Each port's routes, accepted or refused.",
      ['port', 'state'],
      () =>
        routes.ports.flatMap(({ port, counts }) => [
          [{ port: port.name, state: 'accepted' }, counts.of([Verdict.Accepted])],
          [{ port: port.name, state: 'refused' }, counts.of(refusedVerdicts)],
        ]),
    );
    metrics.sampled(
      'fixp_ndn_npc_synchronised',
      "1 if the edge's NPC is in contact with the plane and has its routes.",
      ['switch'],
      () => edges.states().map(([edge, synchronised]) => [{ switch: edge }, Number(synchronised)]),
    );
  }
}
