import { Module } from '@nestjs/common';
import { PinsRepository } from './pins.repository.js';
import { PinsService } from './pins.service.js';

@Module({ providers: [PinsRepository, PinsService], exports: [PinsService] })
export class PinsModule {}
