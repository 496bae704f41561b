import { Injectable } from '@nestjs/common';
import { Counter, Gauge } from 'prom-client';
import { Metrics } from '@fixp/service-kit';
import { HypercubePlane } from './hypercube-plane.js';
import { Repair } from './routing/repair.js';
import { type CubeRoutes, largestTableOf } from './routing/route-tables.js';

@Injectable()
export class HypercubeMetrics {
  constructor(registry: Metrics, { registrar }: HypercubePlane, { routes }: Repair) {
    const registers = [registry];
    const perCube = (name: string, help: string, read: (cube: CubeRoutes) => number): Gauge =>
      new Gauge({
        name: `fixp_hypercube_${name}`,
        help,
        labelNames: ['cube'],
        registers,
        collect() {
          this.reset();
          routes.cubes.forEach((state, cube) => this.set({ cube }, read(state)));
        },
      });
    perCube('links_down', 'Links that fail their probes', ({ downLinks }) => downLinks.length);
    perCube(
      'nodes_avoided',
      'Silent nodes that traffic goes round',
      ({ avoided }) => avoided.length,
    );
    perCube('largest_table_rules', 'The most rules that a node has toward others', largestTableOf);
    new Gauge({
      name: 'fixp_hypercube_machines',
      help: 'Machines, by whether the exchange file lets them be in service',
      labelNames: ['cube', 'state'],
      registers,
      collect() {
        this.reset();
        for (const { cube, problem } of registrar.book.all()) {
          this.inc({ cube, state: problem ? 'refused' : 'accepted' });
        }
      },
    });
    const repairs = new Counter({
      name: 'fixp_hypercube_repairs_total',
      help: 'Times that a failure or a recovery changed the tables',
      labelNames: ['cube'],
      registers,
    });
    routes.onRepair = (cube) => repairs.inc({ cube });
  }
}
