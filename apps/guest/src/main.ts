import { manifest } from '@fixp/guest/manifest';
import { runPlane } from '@fixp/plane-kit';
import { GuestsModule } from './guests/guests.module.js';
import { GuestsService } from './guests/guests.service.js';
import { LookingGlassModule } from './looking-glass/looking-glass.module.js';
import { PacketsModule } from './packets/packets.module.js';

await runPlane({
  manifest,
  imports: [GuestsModule, LookingGlassModule, PacketsModule],
  plane: GuestsService,
});
