import { Module } from '@nestjs/common';
import { LeasesModule } from '../leases/leases.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { LookingGlassController } from './looking-glass.controller.js';

@Module({ imports: [LeasesModule, RoutingModule], controllers: [LookingGlassController] })
export class LookingGlassModule {}
