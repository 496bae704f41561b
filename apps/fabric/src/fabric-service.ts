import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { z } from 'zod';
import type { busV1 } from '@fixp/api';
import { manifests } from '@fixp/manifests';
import {
  Bus,
  captureCall,
  countersCall,
  ExchangeFeed,
  Leadership,
  Log,
  Metrics,
  planeSettleCall,
  readSettings,
  settleCall,
  topologyTopic,
  traceCall,
  syncCall,
} from '@fixp/service-kit';
import { capturePort } from './capture.js';
import { Fabric } from './fabric.js';
import { registerFabricMetrics } from './metrics.js';
import { PacketRouter } from './packet-router.js';
import { NextStore } from './paths/next-store.js';
import { countersOf } from './ports/counters.js';
import { Programs } from './switches/program.js';
import { Tracer } from './tracer.js';

/** Puts the fabric on the bus. */
@Injectable()
export class FabricService implements OnApplicationBootstrap {
  constructor(
    private readonly bus: Bus,
    private readonly feed: ExchangeFeed,
    private readonly leadership: Leadership,
    private readonly log: Log,
    private readonly metrics: Metrics,
    private readonly store: NextStore,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { bus, store, log } = this;
    const settings = readSettings({
      FIXP_SWITCH_ADDRESS: z.string().default('127.0.0.1:9559'),
      FIXP_BMV2_PROGRAM: z.string().optional(),
      FIXP_BMV2_TABLE_SIZE: z.coerce.number().int().min(1).optional(),
      FIXP_PLANE_PACKET_RATE: z.coerce.number().int().min(1000).max(1_000_000).default(5000),
    });
    const { epoch } = this.leadership;
    const fabric: Fabric = new Fabric({
      manifests,
      epoch,
      switchAddress: settings.FIXP_SWITCH_ADDRESS,
      programs: new Programs(settings.FIXP_BMV2_PROGRAM, settings.FIXP_BMV2_TABLE_SIZE),
      store,
      storedNexts: await store.load(),
      log,
      onTopologyChange: this.topologyAnnouncer(() => fabric.topology()),
      onPunt: (architecture, packet) => packets.punt(architecture, packet),
    });
    const counters = (names: string[]): Promise<busV1.SwitchCounters[]> =>
      countersOf(fabric, manifests, names);
    const countPacket = registerFabricMetrics(this.metrics, fabric, counters);
    const packets = new PacketRouter(
      bus,
      manifests,
      fabric.switches,
      settings.FIXP_PLANE_PACKET_RATE,
      countPacket,
    );
    for (const [plane, desired] of fabric.planes) {
      bus.serve(syncCall(plane), (request) => desired.receive(request));
      bus.serve(planeSettleCall(plane), async (request) => ({
        problems: await fabric.settle(request, plane),
      }));
    }
    bus.serveStream(captureCall, (request, signal) => capturePort(fabric, request, signal));
    bus.serve(settleCall('fabric'), async (request) => ({
      problems: await fabric.settle(request),
    }));
    bus.serve(countersCall, async (request) => ({ switches: await counters(request.switches) }));
    const tracer = new Tracer(fabric, manifests);
    bus.serve(traceCall, (request) => tracer.trace(request));
    this.feed.onChange((exchange) => {
      packets.configure(exchange);
      fabric.configure(exchange);
    });
  }

  /** Shares the topology at most once a turn, and only when it differs. */
  private topologyAnnouncer(read: () => busV1.Topology): () => void {
    const shared = this.bus.share(topologyTopic);
    let version = 0;
    let last = '';
    let scheduled: NodeJS.Immediate | undefined;
    return () => {
      scheduled ??= setImmediate(() => {
        scheduled = undefined;
        const topology = read();
        const text = JSON.stringify({ ...topology, epoch: undefined });
        if (text !== last) {
          last = text;
          shared.set(topology, `${topology.epoch}.${++version}`);
        }
      });
    };
  }
}
