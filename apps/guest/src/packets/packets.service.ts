import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { v1 } from '@fixp/api';
import { formatEthertype } from '@fixp/model';
import {
  invalidField,
  notFound,
  Packets,
  type PublicCall,
  type PuntedFrame,
  StreamQueue,
} from '@fixp/plane-kit';
import { Metrics, StatusError } from '@fixp/service-kit';
import { getOrCreate } from '@fixp/util';
import { GuestsService } from '../guests/guests.service.js';

const maxStreamsOfOneGuest = 4;
const maxPacketsInOneCall = 1000;

type Stream = StreamQueue<v1.ReceiveGuestPacketsResponse>;

/** Frames between the switches and each guest's own controller. */
@Injectable()
export class PacketsService {
  private readonly streams = new Map<number, Set<Stream>>();
  private readonly counter: Counter;

  constructor(
    private readonly guests: GuestsService,
    private readonly packets: Packets,
    metrics: Metrics,
  ) {
    this.counter = metrics.counter(
      'fixp_guest_packets_total',
      "Frames to and from guests' controllers.",
      ['ethertype', 'outcome'],
    );
    // The ethertype's next owner must not be overheard by this one.
    guests.removals.subscribe((ethertype) => {
      this.streams
        .get(ethertype)
        ?.forEach((stream) => stream.fail(notFound('The claim has ended')));
      this.streams.delete(ethertype);
    });
  }

  deliver({ port, frame }: PuntedFrame): void {
    const ethertype = frame.readUInt16BE(12);
    const streams = this.streams.get(ethertype) ?? new Set();
    streams.forEach((stream) =>
      stream.push({ packets: [{ port: v1.GuestPort.fromPartial(port), frame }] }),
    );
    this.count(ethertype, streams.size > 0 ? 'delivered' : 'no_controller');
  }

  async *receive(
    ethertype: number,
    { caller, signal }: PublicCall,
  ): AsyncGenerator<v1.ReceiveGuestPacketsResponse> {
    // Checked here and not by a guard: the claim could end before the stream is first read.
    this.guests.ownedBy(caller, ethertype);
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

  send({ ethertype, packets }: v1.SendGuestPacketsRequest): v1.SendGuestPacketsResponse {
    if (packets.length > maxPacketsInOneCall) {
      throw invalidField('packets', `One call sends at most ${maxPacketsInOneCall} frames`);
    }
    const refusals = packets.flatMap((packet, index) => {
      const reason = this.guests.site.whyNotSent(ethertype, packet);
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
