import { manifest } from '@fixp/hypercube/manifest';
import { runPlane } from '@fixp/plane-kit';
import { LookingGlassModule } from './looking-glass/looking-glass.module.js';
import { MachinesModule } from './machines/machines.module.js';
import { RoutingModule } from './routing/routing.module.js';
import { RoutingService } from './routing/routing.service.js';

await runPlane({
  manifest,
  imports: [MachinesModule, RoutingModule, LookingGlassModule],
  plane: RoutingService,
});
