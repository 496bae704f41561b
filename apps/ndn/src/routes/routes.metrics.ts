import { Injectable } from '@nestjs/common';
import { Counter } from 'prom-client';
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
    const registers = [metrics];
    this.slowPathLookups = new Counter({
      name: 'fixp_ndn_slow_path_lookups_total',
      help: 'Names that NPCs have looked up in the plane, because a CFIB prefix might match.',
      registers,
    });
    this.registrations = new Counter({
      name: 'fixp_ndn_registrations_total',
      help: 'Prefix registrations and renewals, accepted or refused.',
      labelNames: ['outcome'],
      registers,
    });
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
