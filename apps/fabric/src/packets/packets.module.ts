import { Module } from '@nestjs/common';
import { SwitchesModule } from '../switches/switches.module.js';
import { PacketsController } from './packets.controller.js';
import { PacketsService } from './packets.service.js';

@Module({
  imports: [SwitchesModule],
  controllers: [PacketsController],
  providers: [PacketsService],
})
export class PacketsModule {}
