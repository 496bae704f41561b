import { Controller } from '@nestjs/common';
import { packetOutTopic } from '@fixp/service-kit';
import { type BusContext, type BusServer, handler } from '@fixp/service-kit/nest';
import type { HandlerDecorator } from '@fixp/service-kit/nest';
import { planeNames, planeOf } from '../plane-subjects.js';
import { PacketsService } from './packets.service.js';

const undecoded = {
  encode: (bytes: Uint8Array) => ({ finish: () => bytes }),
  decode: (bytes: Uint8Array) => bytes,
};

/**
 * Receives, still encoded, the `Packets` messages of one plane that arrived together. A call
 * through NestJS for each message would add half to the cost of a flood.
 */
function OnPacketOuts(): HandlerDecorator<Uint8Array[], BusContext, void> {
  return handler(({ bus }: BusServer, route) => {
    for (const { subject } of planeNames.map(packetOutTopic)) {
      const batch: Uint8Array[] = [];
      bus.subscribe({ subject, message: undecoded }, (bytes) => {
        if (batch.push(bytes) === 1) {
          queueMicrotask(() => route.notify(batch.splice(0), { subject }));
        }
      });
    }
  });
}

@Controller()
export class PacketsController {
  constructor(private readonly packets: PacketsService) {}

  @OnPacketOuts()
  packetOut(messages: Uint8Array[], context: BusContext): void {
    const plane = planeOf(context);
    messages.forEach((bytes) => this.packets.enqueue(plane, bytes));
  }
}
