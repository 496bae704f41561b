import { Module } from '@nestjs/common';
import { PinsModule } from '../pins/pins.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { EdgesController } from './edges.controller.js';
import { EdgesService } from './edges.service.js';

@Module({
  imports: [PinsModule, RoutingModule],
  controllers: [EdgesController],
  providers: [EdgesService],
  exports: [EdgesService],
})
export class EdgesModule {}
