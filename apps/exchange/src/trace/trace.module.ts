import { Module } from '@nestjs/common';
import { PlanesModule } from '../planes/planes.module.js';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { TraceController } from './trace.controller.js';
import { TraceService } from './trace.service.js';

@Module({
  imports: [PlanesModule, RevisionsModule],
  controllers: [TraceController],
  providers: [TraceService],
})
export class TraceModule {}
