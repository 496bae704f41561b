import { runPlane } from '@fixp/plane-kit';
import { manifest } from '@fixp/xia/manifest';
import { LeasesModule } from './leases/leases.module.js';
import { LeasesService } from './leases/leases.service.js';
import { LookingGlassModule } from './looking-glass/looking-glass.module.js';
import { PacketsModule } from './packets/packets.module.js';
import { RoutingModule } from './routing/routing.module.js';

await runPlane({
  manifest,
  imports: [RoutingModule, LeasesModule, PacketsModule, LookingGlassModule],
  plane: LeasesService,
});
