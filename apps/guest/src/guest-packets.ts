import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { Counter } from 'prom-client';
import { v1 } from '@fixp/api';
import { formatEthertype } from '@fixp/model';
import {
  invalidField,
  notFound,
  Packets,
  type PublicCall,
  PublicCalls,
  type PuntedFrame,
  StreamQueue,
} from '@fixp/plane-kit';
import { Metrics, StatusError } from '@fixp/service-kit';
import { getOrCreate } from '@fixp/util';
import { GuestPlane } from './guest-plane.js';

const maxStreamsOfOneGuest = 4;
const maxPacketsInOneCall = 1000;

type Stream = StreamQueue<v1.ReceiveGuestPacketsResponse>;

/** Frames between the switches and each guest's own controller. */
@Injectable()
export class GuestPackets {
  private readonly streams = new Map<number, Set<Stream>>();
  private readonly counter: Counter;

  constructor(
    private readonly plane: GuestPlane,
    private readonly packets: Packets,
    calls: PublicCalls,
    metrics: Metrics,
  ) {
    this.counter = new Counter({
      name: 'fixp_guest_packets_total',
      help: "Frames to and from guests' controllers.",
      labelNames: ['ethertype', 'outcome'],
      registers: [metrics],
    });
    packets.onPunt((punted) => this.deliver(punted));
    // The ethertype's next owner must not be overheard.
    plane.onRemoved = (ethertype) => {
      this.streams
        .get(ethertype)
        ?.forEach((stream) => stream.fail(notFound('The claim has ended')));
      this.streams.delete(ethertype);
    };
    calls.serve(v1.GuestServiceService, {
      receiveGuestPackets: ({ ethertype }, call) => this.receive(ethertype, call),
      sendGuestPackets: (request, call) => this.send(request, call),
    });
  }

  private deliver({ port, frame }: PuntedFrame): void {
    const ethertype = frame.readUInt16BE(12);
    const streams = this.streams.get(ethertype) ?? new Set();
    streams.forEach((stream) =>
      stream.push({ packets: [{ port: v1.GuestPort.fromPartial(port), frame }] }),
    );
    this.count(ethertype, streams.size > 0 ? 'delivered' : 'no_controller');
  }

  private async *receive(
    ethertype: number,
    { caller, signal }: PublicCall,
  ): AsyncGenerator<v1.ReceiveGuestPacketsResponse> {
    this.plane.ownedBy(caller, ethertype);
    const streams = getOrCreate(this.streams, ethertype, () => new Set<Stream>());
    if (streams.size >= maxStreamsOfOneGuest) {
      throw new StatusError(
        status.RESOURCE_EXHAUSTED,
        `A guest may have ${maxStreamsOfOneGuest} streams open`,
      );
    }
    const stream: Stream = new StreamQueue(signal);
    streams.add(stream);
    try {
      yield { packets: [] };
      yield* stream;
    } finally {
      streams.delete(stream);
    }
  }

  private send(
    { ethertype, packets }: v1.SendGuestPacketsRequest,
    { caller }: PublicCall,
  ): v1.SendGuestPacketsResponse {
    this.plane.ownedBy(caller, ethertype);
    if (packets.length > maxPacketsInOneCall) {
      throw invalidField('packets', `One call sends at most ${maxPacketsInOneCall} frames`);
    }
    const refusals = packets.flatMap((packet, index) => {
      const reason = this.plane.site.whyNotSent(ethertype, packet);
      this.count(ethertype, reason ? 'refused' : 'sent');
      if (reason) {
        return { index, reason };
      }
      this.packets.send(packet.port, packet.frame);
      return [];
    });
    return { refusals };
  }

  private count(ethertype: number, outcome: string): void {
    this.counter.inc({ ethertype: formatEthertype(ethertype), outcome });
  }
}
