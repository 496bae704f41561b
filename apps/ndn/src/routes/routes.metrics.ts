import { Injectable } from '@nestjs/common';
import { Counter, Gauge } from 'prom-client';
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
    new Gauge({
      name: 'fixp_ndn_prefixes',
      help: 'Prefixes with an accepted route, on the switch or in the CFIB.',
      labelNames: ['place'],
      registers,
      collect() {
        this.set({ place: 'switch' }, cofib.size - cofib.cfibSize);
        this.set({ place: 'cfib' }, cofib.cfibSize);
      },
    });
    new Gauge({
      name: 'fixp_ndn_routes',
      help: "Each port's routes, accepted or refused.",
      labelNames: ['port', 'state'],
      registers,
      collect() {
        this.reset();
        for (const { port, counts } of routes.ports) {
          this.set({ port: port.name, state: 'accepted' }, counts.of([Verdict.Accepted]));
          this.set({ port: port.name, state: 'refused' }, counts.of(refusedVerdicts));
        }
      },
    });
    new Gauge({
      name: 'fixp_ndn_npc_synchronised',
      help: "1 if the edge's NPC is in contact with the plane and has its routes.",
      labelNames: ['switch'],
      registers,
      collect() {
        this.reset();
        for (const [edge, synchronised] of edges.states()) {
          this.set({ switch: edge }, Number(synchronised));
        }
      },
    });
  }
}
