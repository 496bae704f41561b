import { Module } from '@nestjs/common';
import { RevisionsModule } from '../revisions/revisions.module.js';
import { StatusModule } from '../status/status.module.js';
import { MembersController } from './members.controller.js';
import { MembersService } from './members.service.js';
import { PortsController } from './ports.controller.js';
import { PortsService } from './ports.service.js';

@Module({
  imports: [RevisionsModule, StatusModule],
  controllers: [MembersController, PortsController],
  providers: [MembersService, PortsService],
})
export class MembersModule {}
