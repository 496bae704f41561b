import { Module } from '@nestjs/common';
import { SwitchesService } from './switches.service.js';

@Module({ providers: [SwitchesService], exports: [SwitchesService] })
export class SwitchesModule {}
