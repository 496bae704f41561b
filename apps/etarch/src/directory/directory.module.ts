import { Module } from '@nestjs/common';
import { EtarchMetrics } from '../metrics.js';
import { DirectoryController } from './directory.controller.js';
import { DirectoryRepository } from './directory.repository.js';
import { DirectoryService } from './directory.service.js';

@Module({
  controllers: [DirectoryController],
  providers: [DirectoryRepository, DirectoryService, EtarchMetrics],
  exports: [DirectoryService, EtarchMetrics],
})
export class DirectoryModule {}
