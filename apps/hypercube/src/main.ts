import { manifest } from '@fixp/hypercube/manifest';
import { runPlane } from '@fixp/plane-kit';
import { MachinesModule } from './machines/machines.module.js';
import { RoutingModule } from './routing/routing.module.js';
import { RoutingService } from './routing/routing.service.js';

await runPlane({ manifest, imports: [MachinesModule, RoutingModule], plane: RoutingService });
