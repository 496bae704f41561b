import { BinaryReader } from '@bufbuild/protobuf/wire';
import { Injectable } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { z } from 'zod';
import { busV1 } from '@fixp/api';
import { manifests } from '@fixp/manifests';
import type { Manifest, Port } from '@fixp/model';
import { Bus, ExchangeFeed, Metrics, packetInTopic, readSettings } from '@fixp/service-kit';
import { getOrCreate } from '@fixp/util';
import { ethertypesOf } from '../ports/port-entries.js';
import { SwitchesService } from '../switches/switches.service.js';
import { Pacer } from './pacer.js';

const ethernetHeaderBytes = 14;

/**
 * Carries each plane's frames between the bus and the switches, and no other plane's. All planes
 * and the link probes share one stream to a switch, so each plane's frames are paced.
 */
@Injectable()
export class PacketsService {
  private ports = new Map<string, Port>();
  private readonly pacers: Record<string, Pacer<busV1.Packet>> = {};
  private readonly punted = new Map<string, busV1.Packet[]>();
  private readonly counter: Counter<'plane' | 'outcome'>;

  constructor(
    private readonly bus: Bus,
    private readonly switches: SwitchesService,
    feed: ExchangeFeed,
    metrics: Metrics,
  ) {
    const { FIXP_PLANE_PACKET_RATE: framesPerSecond } = readSettings({
      FIXP_PLANE_PACKET_RATE: z.coerce.number().int().min(1000).max(1_000_000).default(5000),
    });
    this.counter = metrics.counter(
      'fixp_fabric_packets_total',
      'Frames punted to a plane, sent for it, refused from it, or dropped over its rate.',
      ['plane', 'outcome'],
    );
    for (const manifest of manifests) {
      const plane = manifest.name;
      this.pacers[plane] = new Pacer(framesPerSecond, (packet) =>
        this.counter.inc({ plane, outcome: this.send(manifest, packet) ? 'sent' : 'refused' }),
      );
    }
    feed.onChange(({ ports }) => (this.ports = new Map(ports.map((port) => [port.name, port]))));
    switches.on('packetIn', (name, frame, { architecture, ingress_port: number, reason }) =>
      this.punt(architecture, { port: `${name}/${number}`, frame, reason }),
    );
  }

  /** Takes an encoded `Packets` message, and drops the frames that are over the plane's rate. */
  enqueue(plane: string, bytes: Uint8Array): void {
    const { packets, dropped } = firstPackets(bytes, this.pacers[plane].room);
    this.pacers[plane].add(packets);
    if (dropped > 0) {
      this.counter.inc({ plane, outcome: 'dropped' }, dropped);
    }
  }

  private punt(architecture: number, packet: busV1.Packet): void {
    const plane = manifests.find((manifest) => manifest.architecture === architecture)?.name;
    if (!plane) {
      return;
    }
    if (this.punted.size === 0) {
      setImmediate(() => {
        this.punted.forEach((packets, name) => this.bus.publish(packetInTopic(name), { packets }));
        this.punted.clear();
      });
    }
    getOrCreate(this.punted, plane, () => []).push(packet);
    this.counter.inc({ plane, outcome: 'punted' });
  }

  private send(manifest: Manifest, { port: name, frame }: busV1.Packet): boolean {
    const port = this.ports.get(name);
    const session = port && this.switches.sessionOf(port.switch);
    if (!session || frame.length < ethernetHeaderBytes) {
      return false;
    }
    if (!ethertypesOf(port, manifest).includes(frame.readUInt16BE(ethernetHeaderBytes - 2))) {
      return false;
    }
    const metadata = { egress_port: port.number, architecture: manifest.architecture };
    session.client.sendPacket(frame, metadata);
    return true;
  }
}

/** Decodes the start of a `Packets` message and only counts the rest, so a flood costs little. */
function firstPackets(bytes: Uint8Array, max: number): busV1.Packets & { dropped: number } {
  const reader = new BinaryReader(bytes);
  let end = 0;
  let count = 0;
  while (reader.pos < reader.len) {
    reader.uint32();
    const length = reader.uint32();
    reader.pos += length;
    end = ++count <= max ? reader.pos : end;
  }
  const { packets } = busV1.Packets.decode(bytes.subarray(0, end));
  return { packets, dropped: count - packets.length };
}
