import { Module } from '@nestjs/common';
import { SwitchesModule } from '../switches/switches.module.js';
import { TopologyModule } from '../topology/topology.module.js';
import { NextsRepository } from './nexts.repository.js';
import { NextsService } from './nexts.service.js';
import { PathsService } from './paths.service.js';

@Module({
  imports: [SwitchesModule, TopologyModule],
  providers: [NextsRepository, NextsService, PathsService],
  exports: [NextsService, PathsService],
})
export class PathsModule {}
