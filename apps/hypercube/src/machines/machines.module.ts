import { Module } from '@nestjs/common';
import { MachinesController } from './machines.controller.js';
import { MachinesRepository } from './machines.repository.js';
import { MachinesService } from './machines.service.js';

@Module({
  controllers: [MachinesController],
  providers: [MachinesRepository, MachinesService],
  exports: [MachinesService],
})
export class MachinesModule {}
