import { Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { Bus, packetOutTopic } from '@fixp/service-kit';

/** Sends frames out of the ports that are enabled for the plane. Some may be lost on the way. */
@Injectable()
export class Packets {
  private outgoing: busV1.Packet[] = [];

  constructor(private readonly bus: Bus) {}

  /** Sends a whole Ethernet frame, with one of the port's ethertypes, out of `switch/number`. */
  send(port: string, frame: Buffer): void {
    if (this.outgoing.push({ port, frame, reason: 0 }) === 1) {
      setImmediate(() => {
        this.bus.publish(packetOutTopic(this.bus.name), { packets: this.outgoing });
        this.outgoing = [];
      });
    }
  }
}
