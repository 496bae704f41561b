import { Controller } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { syncCall } from '@fixp/service-kit';
import { BusCall, type BusContext } from '@fixp/service-kit/nest';
import { planeNames, planeOf } from '../plane-subjects.js';
import { EntriesService } from './entries.service.js';

@Controller()
export class EntriesController {
  constructor(private readonly entries: EntriesService) {}

  /** A session's requests must stay in order, so add no guard or pipe that waits. */
  @BusCall(...planeNames.map(syncCall))
  sync(request: busV1.WishRequest, context: BusContext): Promise<busV1.WishReply> {
    return this.entries.receivers[planeOf(context)].receive(request);
  }
}
