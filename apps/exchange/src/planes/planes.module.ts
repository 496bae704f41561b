import { Module } from '@nestjs/common';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { LookingGlassController } from './looking-glass.controller.js';
import { LookingGlassService } from './looking-glass.service.js';
import { PlanesController } from './planes.controller.js';
import { PlanesService } from './planes.service.js';

@Module({
  imports: [RevisionsModule],
  controllers: [LookingGlassController, PlanesController],
  providers: [LookingGlassService, PlanesService],
  exports: [LookingGlassService],
})
export class PlanesModule {}
