import { Module } from '@nestjs/common';
import { LanController } from './lan.controller.js';
import { LanService } from './lan.service.js';

@Module({ controllers: [LanController], providers: [LanService] })
export class LanModule {}
