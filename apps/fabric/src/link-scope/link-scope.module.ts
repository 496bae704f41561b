import { Module } from '@nestjs/common';
import { PathsModule } from '../paths/paths.module.js';
import { SwitchesModule } from '../switches/switches.module.js';
import { LinkScopeMetrics } from './link-scope.metrics.js';
import { LinkScopeService } from './link-scope.service.js';

@Module({
  imports: [PathsModule, SwitchesModule],
  providers: [LinkScopeMetrics, LinkScopeService],
  exports: [LinkScopeService],
})
export class LinkScopeModule {}
