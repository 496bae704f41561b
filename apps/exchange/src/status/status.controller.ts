import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type PublicCall, Rpc } from '@fixp/plane-kit';
import { StatusService } from './status.service.js';

const api = v1.ExchangeServiceService;

@Controller()
export class StatusController {
  constructor(private readonly status: StatusService) {}

  @Rpc(api.getStatus)
  getStatus(_: unknown, call: PublicCall): Promise<v1.GetStatusResponse> {
    return this.status.status(call);
  }

  @Rpc(api.watchTopology)
  watchTopology(_: unknown, call: PublicCall): AsyncIterable<v1.WatchTopologyResponse> {
    return this.status.watchTopology(call);
  }
}
