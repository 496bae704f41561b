import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { findAnyPort } from '@fixp/model';
import type { PublicCall } from '@fixp/plane-kit';
import { Bus, captureCall } from '@fixp/service-kit';
import { FrontDoor } from '../front-door/front-door.js';
import { findPort } from '../members/lookup.js';
import { RevisionStore } from '../revisions/revision-store.js';

/** Decides who may capture a port. The fabric gets the frames from the switch. */
@Injectable()
export class CaptureCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly bus: Bus,
    private readonly store: RevisionStore,
  ) {
    frontDoor.serve(v1.CaptureServiceService, {
      capturePort: (request, call) => this.capture(request, call),
    });
  }

  private async *capture(
    request: v1.CapturePortRequest,
    { caller, signal }: PublicCall,
  ): AsyncGenerator<v1.CapturePortResponse> {
    const check = async (): Promise<void> => {
      const { exchange } = await this.store.latest();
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
