import { Module } from '@nestjs/common';
import { RoutingModule } from '../routing/routing.module.js';
import { AdapService } from './adap.service.js';

@Module({ imports: [RoutingModule], providers: [AdapService], exports: [AdapService] })
export class AdapModule {}
