import { Module } from '@nestjs/common';
import { SwitchesModule } from '../switches/switches.module.js';
import { TopologyService } from './topology.service.js';

@Module({ imports: [SwitchesModule], providers: [TopologyService], exports: [TopologyService] })
export class TopologyModule {}
