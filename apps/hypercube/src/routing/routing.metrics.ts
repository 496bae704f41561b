import { Injectable } from '@nestjs/common';
import { Metrics } from '@fixp/service-kit';
import { MachinesService } from '../machines/machines.service.js';
import { type CubeRoutes, largestTableOf } from './route-tables.js';
import { RoutingService } from './routing.service.js';

@Injectable()
export class RoutingMetrics {
  constructor(metrics: Metrics, { table }: MachinesService, { routes }: RoutingService) {
    const perCube = (name: string, help: string, read: (cube: CubeRoutes) => number): void =>
      metrics.sampled(`fixp_hypercube_${name}`, help, ['cube'], () =>
        [...routes.cubes].map(([cube, state]) => [{ cube }, read(state)]),
      );
    perCube('links_down', 'Links that fail their probes', (cube) => cube.downLinks.length);
    perCube('nodes_avoided', 'Silent nodes that traffic goes round', (cube) => cube.avoided.length);
    perCube('largest_table_rules', 'The most rules that a node has toward others', largestTableOf);
    metrics.sampled(
      'fixp_hypercube_machines',
      'Machines, by whether the exchange file lets them be in service',
      ['cube', 'state'],
      () =>
        table
          .all()
          .map(({ cube, problem }) => [{ cube, state: problem ? 'refused' : 'accepted' }, 1]),
    );
    const repairs = metrics.counter(
      'fixp_hypercube_repairs_total',
      'Times that a failure or a recovery changed the tables',
      ['cube'],
    );
    routes.onRepair = (cube) => repairs.inc({ cube });
  }
}
