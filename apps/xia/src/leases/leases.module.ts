import { Module } from '@nestjs/common';
import { RoutingModule } from '../routing/routing.module.js';
import { LeasesController } from './leases.controller.js';
import { LeasesRepository } from './leases.repository.js';
import { LeasesService } from './leases.service.js';

@Module({
  imports: [RoutingModule],
  controllers: [LeasesController],
  providers: [LeasesRepository, LeasesService],
  exports: [LeasesService],
})
export class LeasesModule {}
