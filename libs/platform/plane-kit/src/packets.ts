import { Inject, Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import type { Manifest, Port } from '@fixp/model';
import { Bus, ExchangeFeed, Log, packetInTopic, packetOutTopic } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import type { PuntedFrame } from './plane-server.js';
import { MANIFEST } from './tokens.js';

/** Frames between a plane and the ports that are enabled for it. Either direction may lose one. */
@Injectable()
export class Packets {
  private ports = new Map<string, Port>();
  private outgoing: busV1.Packet[] = [];

  constructor(
    @Inject(MANIFEST) private readonly manifest: Manifest,
    private readonly bus: Bus,
    private readonly log: Log,
    feed: ExchangeFeed,
  ) {
    feed.onChange((exchange) => {
      this.ports = new Map(exchange.ports.map((port) => [port.name, port]));
    });
  }

  /** A listener that throws or rejects is logged, and goes on receiving. */
  onPunt(listener: (punted: PuntedFrame) => void | Promise<void>): void {
    const deliver = async ({ port: name, frame, reason }: busV1.Packet): Promise<void> => {
      const port = this.ports.get(name);
      try {
        if (port) {
          await listener({ port, frame, reason });
        }
      } catch (error) {
        this.log.error({ port: name, cause: messageOf(error) }, 'A punted frame was not handled');
      }
    };
    this.bus.subscribe(packetInTopic(this.manifest.name), ({ packets }) =>
      packets.forEach(deliver),
    );
  }

  /** Sends a whole Ethernet frame, with one of the port's ethertypes, out of `switch/number`. */
  send(port: string, frame: Buffer): void {
    if (this.outgoing.push({ port, frame, reason: 0 }) === 1) {
      setImmediate(() => {
        this.bus.publish(packetOutTopic(this.manifest.name), { packets: this.outgoing });
        this.outgoing = [];
      });
    }
  }
}
