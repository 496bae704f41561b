import { Module } from '@nestjs/common';
import { DirectoryModule } from '../directory/directory.module.js';
import { PacketsController } from './packets.controller.js';
import { PacketsService } from './packets.service.js';

@Module({
  imports: [DirectoryModule],
  controllers: [PacketsController],
  providers: [PacketsService],
})
export class PacketsModule {}
