import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { findAnyPort } from '@fixp/model';
import { type PublicCall, Rpc } from '@fixp/plane-kit';
import { Bus, captureCall } from '@fixp/service-kit';
import { findPort } from '../members/lookup.js';
import { RevisionsService } from '../revisions/revisions.service.js';

/** Decides who may capture a port. The fabric gets the frames from the switch. */
@Controller()
export class CaptureController {
  constructor(
    private readonly bus: Bus,
    private readonly revisions: RevisionsService,
  ) {}

  @Rpc(v1.CaptureServiceService.capturePort)
  async *capture(
    request: v1.CapturePortRequest,
    { caller, signal }: PublicCall,
  ): AsyncGenerator<v1.CapturePortResponse> {
    const check = async (): Promise<void> => {
      const { exchange } = await this.revisions.latest();
      if (caller.role === 'member' || !findAnyPort(exchange, request.port)) {
        findPort(exchange, request.port, caller);
      }
    };
    await check();
    for await (const message of this.bus.stream(captureCall, request, signal)) {
      // The port may have been given to another member meanwhile.
      await check();
      yield message;
    }
  }
}
