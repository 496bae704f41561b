import { Module } from '@nestjs/common';
import { GuestsModule } from '../guests/guests.module.js';
import { LookingGlassController } from './looking-glass.controller.js';

@Module({ imports: [GuestsModule], controllers: [LookingGlassController] })
export class LookingGlassModule {}
