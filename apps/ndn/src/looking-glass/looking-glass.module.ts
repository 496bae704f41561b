import { Module } from '@nestjs/common';
import { PinsModule } from '../pins/pins.module.js';
import { RoutesModule } from '../routes/routes.module.js';
import { RoutingModule } from '../routing/routing.module.js';
import { LookingGlassController } from './looking-glass.controller.js';
import { LookingGlassService } from './looking-glass.service.js';

@Module({
  imports: [PinsModule, RoutesModule, RoutingModule],
  controllers: [LookingGlassController],
  providers: [LookingGlassService],
})
export class LookingGlassModule {}
