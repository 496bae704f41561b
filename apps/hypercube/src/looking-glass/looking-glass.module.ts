import { Module } from '@nestjs/common';
import { MachinesModule } from '../machines/machines.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { LookingGlassController } from './looking-glass.controller.js';

@Module({ imports: [MachinesModule, RoutingModule], controllers: [LookingGlassController] })
export class LookingGlassModule {}
