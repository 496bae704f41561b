import { Module } from '@nestjs/common';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { TrafficController } from './traffic.controller.js';
import { TrafficRepository } from './traffic.repository.js';
import { TrafficService } from './traffic.service.js';

@Module({
  imports: [RevisionsModule],
  controllers: [TrafficController],
  providers: [TrafficRepository, TrafficService],
})
export class TrafficModule {}
