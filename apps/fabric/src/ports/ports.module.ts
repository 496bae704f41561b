import { Module } from '@nestjs/common';
import { SwitchesModule } from '../switches/switches.module.js';
import { CarriersService } from './carriers.service.js';
import { CountersService } from './counters.service.js';
import { PortsController } from './ports.controller.js';
import { PortsMetrics } from './ports.metrics.js';
import { PortsService } from './ports.service.js';

@Module({
  imports: [SwitchesModule],
  controllers: [PortsController],
  providers: [CarriersService, CountersService, PortsMetrics, PortsService],
  exports: [PortsService],
})
export class PortsModule {}
