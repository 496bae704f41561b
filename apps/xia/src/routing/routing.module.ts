import { Module } from '@nestjs/common';
import { XiaMetrics } from '../metrics.js';
import { RoutingController } from './routing.controller.js';
import { RoutingService } from './routing.service.js';

@Module({
  controllers: [RoutingController],
  providers: [RoutingService, XiaMetrics],
  exports: [RoutingService, XiaMetrics],
})
export class RoutingModule {}
