import { manifest } from '@fixp/ip/manifest';
import { runPlane } from '@fixp/plane-kit';
import { LanModule } from './lan/lan.module.js';
import { LanService } from './lan/lan.service.js';

await runPlane({ manifest, imports: [LanModule], plane: LanService });
