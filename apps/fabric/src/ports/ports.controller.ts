import { Controller } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { countersCall, portLinksCall } from '@fixp/service-kit';
import { BusCall } from '@fixp/service-kit/nest';
import { CarriersService } from './carriers.service.js';
import { CountersService } from './counters.service.js';

@Controller()
export class PortsController {
  constructor(
    private readonly counters: CountersService,
    private readonly carriers: CarriersService,
  ) {}

  @BusCall(portLinksCall)
  readLinks({ ports }: busV1.PortLinksRequest): busV1.PortLinks {
    return { links: this.carriers.links(ports) };
  }

  @BusCall(countersCall)
  async readCounters({ switches }: busV1.CountersRequest): Promise<busV1.Counters> {
    return { switches: await this.counters.read(switches) };
  }
}
