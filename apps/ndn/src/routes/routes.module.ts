import { Module } from '@nestjs/common';
import { EdgesModule } from '../edges/edges.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { NpcController } from './npc.controller.js';
import { RegistrationsService } from './registrations.service.js';
import { RouteListingService } from './route-listing.service.js';
import { RoutesController } from './routes.controller.js';
import { RoutesMetrics } from './routes.metrics.js';
import { RoutesRepository } from './routes.repository.js';
import { RoutesService } from './routes.service.js';

@Module({
  imports: [EdgesModule, RoutingModule],
  controllers: [NpcController, RoutesController],
  providers: [
    RegistrationsService,
    RouteListingService,
    RoutesMetrics,
    RoutesRepository,
    RoutesService,
  ],
  exports: [RouteListingService, RoutesService],
})
export class RoutesModule {}
