import { Module } from '@nestjs/common';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { CountersService } from './counters.service.js';
import { StatusController } from './status.controller.js';
import { StatusService } from './status.service.js';

@Module({
  imports: [RevisionsModule],
  controllers: [StatusController],
  providers: [CountersService, StatusService],
})
export class StatusModule {}
