import { Module } from '@nestjs/common';
import { AdapModule } from '../adap/adap.module.js';
import { EdgesModule } from '../edges/edges.module.js';
import { NdvrModule } from '../ndvr/ndvr.module.js';
import { PinsModule } from '../pins/pins.module.js';
import { RoutesModule } from '../routes/routes.module.js';
import { PlaneService } from './plane.service.js';

@Module({
  imports: [AdapModule, EdgesModule, NdvrModule, PinsModule, RoutesModule],
  providers: [PlaneService],
})
export class PlaneModule {}
