import { Module } from '@nestjs/common';
import { runService } from '@fixp/service-kit';
import { DiagnosticsModule } from './diagnostics/diagnostics.module.js';
import { PacketsModule } from './packets/packets.module.js';
import { RevisionsModule } from './revisions/revisions.module.js';
import { unreachableSwitches } from './switches/endpoints.js';

@Module({ imports: [RevisionsModule, PacketsModule, DiagnosticsModule] })
class FabricModule {}

await runService({
  name: 'fabric',
  module: FabricModule,
  database: true,
  leader: true,
  reach: unreachableSwitches,
});
