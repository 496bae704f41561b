import { Controller } from '@nestjs/common';
import { packetOutTopic } from '@fixp/service-kit';
import { type BusContext, BusEvent } from '@fixp/service-kit/nest';
import { planeNames, planeOf } from '../plane-subjects.js';
import { PacketsService } from './packets.service.js';

/** The service decodes only the frames that it has room for. */
const undecoded = {
  encode: (bytes: Uint8Array) => ({ finish: () => bytes }),
  decode: (bytes: Uint8Array) => bytes,
};

@Controller()
export class PacketsController {
  constructor(private readonly packets: PacketsService) {}

  @BusEvent(...planeNames.map((plane) => ({ ...packetOutTopic(plane), message: undecoded })))
  packetOut(bytes: Uint8Array, context: BusContext): void {
    this.packets.enqueue(planeOf(context), bytes);
  }
}
