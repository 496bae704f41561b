import { manifest } from '@fixp/ndn/manifest';
import { runPlane } from '@fixp/plane-kit';
import { LookingGlassModule } from './looking-glass/looking-glass.module.js';
import { PlaneModule } from './plane/plane.module.js';
import { PlaneService } from './plane/plane.service.js';

await runPlane({ manifest, imports: [LookingGlassModule, PlaneModule], plane: PlaneService });
