import { Module } from '@nestjs/common';
import { LeasesModule } from '../leases/leases.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { CacheFiller } from './cache-filler.js';
import { PacketsController } from './packets.controller.js';
import { PacketsService } from './packets.service.js';

@Module({
  imports: [LeasesModule, RoutingModule],
  controllers: [PacketsController],
  providers: [CacheFiller, PacketsService],
})
export class PacketsModule {}
