import { Module } from '@nestjs/common';
import { KeysModule } from '../keys/keys.module.js';
import { RoutesModule } from '../routes/routes.module.js';
import { NdvrController } from './ndvr.controller.js';
import { NdvrMetrics } from './ndvr.metrics.js';
import { NdvrService } from './ndvr.service.js';

@Module({
  imports: [KeysModule, RoutesModule],
  controllers: [NdvrController],
  providers: [NdvrMetrics, NdvrService],
  exports: [NdvrService],
})
export class NdvrModule {}
