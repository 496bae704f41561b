import { Module } from '@nestjs/common';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { CountersController } from './counters.controller.js';
import { PortStatusService } from './port-status.service.js';
import { StatusController } from './status.controller.js';
import { StatusService } from './status.service.js';

@Module({
  imports: [RevisionsModule],
  controllers: [CountersController, StatusController],
  providers: [PortStatusService, StatusService],
  exports: [PortStatusService],
})
export class StatusModule {}
