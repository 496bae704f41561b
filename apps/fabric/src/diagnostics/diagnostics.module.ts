import { Module } from '@nestjs/common';
import { SwitchesModule } from '../switches/switches.module.js';
import { TopologyModule } from '../topology/topology.module.js';
import { DiagnosticsController } from './diagnostics.controller.js';

@Module({ imports: [SwitchesModule, TopologyModule], controllers: [DiagnosticsController] })
export class DiagnosticsModule {}
