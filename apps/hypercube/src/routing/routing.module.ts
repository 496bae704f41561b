import { Module } from '@nestjs/common';
import { MachinesModule } from '../machines/machines.module.js';
import { RoutingController } from './routing.controller.js';
import { RoutingMetrics } from './routing.metrics.js';
import { RoutingService } from './routing.service.js';

@Module({
  imports: [MachinesModule],
  controllers: [RoutingController],
  providers: [RoutingMetrics, RoutingService],
  exports: [RoutingService],
})
export class RoutingModule {}
