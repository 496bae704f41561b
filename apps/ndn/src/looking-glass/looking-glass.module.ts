import { Module } from '@nestjs/common';
import { RoutesModule } from '../routes/routes.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { LookingGlassController } from './looking-glass.controller.js';
import { LookingGlassService } from './looking-glass.service.js';

@Module({
  imports: [RoutesModule, RoutingModule],
  controllers: [LookingGlassController],
  providers: [LookingGlassService],
})
export class LookingGlassModule {}
