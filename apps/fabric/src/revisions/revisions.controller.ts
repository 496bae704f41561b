import { Controller } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { appliedCall, planeSettleCall, settleCall } from '@fixp/service-kit';
import { BusCall, type BusContext } from '@fixp/service-kit/nest';
import { planeNames, planeOf } from '../plane-subjects.js';
import { RevisionsService } from './revisions.service.js';

@Controller()
export class RevisionsController {
  constructor(private readonly revisions: RevisionsService) {}

  @BusCall(...planeNames.map(appliedCall))
  async applied({ revision }: busV1.AppliedRequest, context: BusContext): Promise<object> {
    await this.revisions.openReusedPorts(planeOf(context), revision);
    return {};
  }

  /** The exchange asks about the fabric's own entries, and a plane about the plane's. */
  @BusCall(settleCall, ...planeNames.map(planeSettleCall))
  async settle(request: busV1.SettleRequest, context: BusContext): Promise<busV1.SettleReply> {
    const plane = context.subject === settleCall('fabric').subject ? undefined : planeOf(context);
    return { problems: await this.revisions.settle(request, plane) };
  }
}
