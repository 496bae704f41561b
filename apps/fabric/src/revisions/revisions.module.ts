import { Module } from '@nestjs/common';
import { EntriesModule } from '../entries/entries.module.js';
import { LinkScopeModule } from '../link-scope/link-scope.module.js';
import { PathsModule } from '../paths/paths.module.js';
import { PortsModule } from '../ports/ports.module.js';
import { SwitchesModule } from '../switches/switches.module.js';
import { TopologyModule } from '../topology/topology.module.js';
import { AppliedRevisionsRepository } from './applied-revisions.repository.js';
import { CounterResetsRepository } from './counter-resets.repository.js';
import { CounterResetsService } from './counter-resets.service.js';
import { ReusedPortsService } from './reused-ports.service.js';
import { RevisionsController } from './revisions.controller.js';
import { RevisionsService } from './revisions.service.js';

@Module({
  imports: [
    EntriesModule,
    LinkScopeModule,
    PathsModule,
    PortsModule,
    SwitchesModule,
    TopologyModule,
  ],
  controllers: [RevisionsController],
  providers: [
    AppliedRevisionsRepository,
    CounterResetsRepository,
    CounterResetsService,
    ReusedPortsService,
    RevisionsService,
  ],
})
export class RevisionsModule {}
