import { Module } from '@nestjs/common';
import { LanController } from './lan.controller.js';
import { LanService } from './lan.service.js';
import { LinkLocalsRepository } from './link-locals.repository.js';

@Module({ controllers: [LanController], providers: [LanService, LinkLocalsRepository] })
export class LanModule {}
