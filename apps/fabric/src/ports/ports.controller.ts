import { Controller } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { countersCall } from '@fixp/service-kit';
import { BusCall } from '@fixp/service-kit/nest';
import { CountersService } from './counters.service.js';

@Controller()
export class PortsController {
  constructor(private readonly counters: CountersService) {}

  @BusCall(countersCall)
  async readCounters({ switches }: busV1.CountersRequest): Promise<busV1.Counters> {
    return { switches: await this.counters.read(switches) };
  }
}
