import { Module } from '@nestjs/common';
import { TopologyFeed } from '@fixp/plane-kit';
import { ConfigurationService } from './configuration.service.js';
import { ConvergenceService } from './convergence.service.js';
import { ExchangeFileService } from './exchange-file.service.js';
import { HistoryRepository } from './history/history.repository.js';
import { HistoryService } from './history/history.service.js';
import { MemberTokensRepository } from './identities/member-tokens.repository.js';
import { OwnChangesRepository } from './own-changes/own-changes.repository.js';
import { RevisionsController } from './revisions.controller.js';
import { RevisionsRepository } from './revisions.repository.js';
import { RevisionsService } from './revisions.service.js';

const exported = [ConfigurationService, ConvergenceService, RevisionsService, TopologyFeed];

@Module({
  controllers: [RevisionsController],
  providers: [
    ...exported,
    ExchangeFileService,
    HistoryRepository,
    HistoryService,
    MemberTokensRepository,
    OwnChangesRepository,
    RevisionsRepository,
  ],
  exports: exported,
})
export class RevisionsModule {}
