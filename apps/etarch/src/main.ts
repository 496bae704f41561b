import { manifest } from '@fixp/etarch/manifest';
import { runPlane } from '@fixp/plane-kit';
import { DirectoryModule } from './directory/directory.module.js';
import { DirectoryService } from './directory/directory.service.js';
import { LookingGlassModule } from './looking-glass/looking-glass.module.js';
import { PacketsModule } from './packets/packets.module.js';

await runPlane({
  manifest,
  imports: [DirectoryModule, PacketsModule, LookingGlassModule],
  plane: DirectoryService,
});
