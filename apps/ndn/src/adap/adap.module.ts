import { Module } from '@nestjs/common';
import { EdgesModule } from '../edges/edges.module.js';
import { PinsModule } from '../pins/pins.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { AdapController } from './adap.controller.js';
import { AdapService } from './adap.service.js';

@Module({
  imports: [EdgesModule, PinsModule, RoutingModule],
  controllers: [AdapController],
  providers: [AdapService],
  exports: [AdapService],
})
export class AdapModule {}
