import { Controller } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { planeSettleCall, settleCall } from '@fixp/service-kit';
import { BusCall, type BusContext } from '@fixp/service-kit/nest';
import { planeNames, planeOf } from '../plane-subjects.js';
import { RevisionsService } from './revisions.service.js';

@Controller()
export class RevisionsController {
  constructor(private readonly revisions: RevisionsService) {}

  @BusCall(settleCall)
  async settle(request: busV1.SettleRequest): Promise<busV1.SettleReply> {
    return { problems: await this.revisions.settle(request) };
  }

  @BusCall(...planeNames.map(planeSettleCall))
  async settlePlane(request: busV1.SettleRequest, context: BusContext): Promise<busV1.SettleReply> {
    return { problems: await this.revisions.settle(request, planeOf(context)) };
  }
}
