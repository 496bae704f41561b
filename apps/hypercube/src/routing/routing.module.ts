import { Module } from '@nestjs/common';
import { MachinesModule } from '../machines/machines.module.js';
import { LookingGlassController } from './looking-glass.controller.js';
import { RoutingController } from './routing.controller.js';
import { RoutingMetrics } from './routing.metrics.js';
import { RoutingService } from './routing.service.js';

@Module({
  imports: [MachinesModule],
  controllers: [LookingGlassController, RoutingController],
  providers: [RoutingMetrics, RoutingService],
})
export class RoutingModule {}
