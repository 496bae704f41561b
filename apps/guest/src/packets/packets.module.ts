import { Module } from '@nestjs/common';
import { GuestsModule } from '../guests/guests.module.js';
import { PacketsController } from './packets.controller.js';
import { PacketsService } from './packets.service.js';

@Module({ imports: [GuestsModule], controllers: [PacketsController], providers: [PacketsService] })
export class PacketsModule {}
