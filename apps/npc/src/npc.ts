import {
  type EdgeConfig,
  localInTopic,
  localOutTopic,
  localPrefixesTopic,
  PlaneClient,
} from '@fixp/ndn/bus';
import { Forwarder, tickMs } from '@fixp/ndn/forwarder';
import { type Bus, helperCountersCall, type Log } from '@fixp/service-kit';
import { TokenBucket } from '@fixp/util';
import { Datasets } from './datasets.js';
import { Listeners } from './faces/listeners.js';
import { readUdpFaceName } from './faces/udp.js';
import { answerCommand } from './management.js';
import type { NpcSettings } from './settings.js';
import { socketCounters } from './socket-counters.js';
import { SwitchAttachment } from './switch-attachment.js';

const collectDropsMs = 1000;

/** Joins the forwarder to its switch, its members' sockets and the plane. */
export class Npc {
  readonly plane: PlaneClient;
  readonly forwarder: Forwarder;
  readonly listeners: Listeners;
  readonly attachment: SwitchAttachment;
  private readonly datasets: Datasets;

  constructor(settings: NpcSettings, bus: Bus, log: Log) {
    const errorRate = new TokenBucket(1, 10);
    this.plane = new PlaneClient({
      bus,
      log,
      switch: settings.switch,
      configure: (config) => this.configure(config),
      onSnapshot: () => this.restoreFaces(),
    });
    this.attachment = new SwitchAttachment(settings, log, (frame, offset, length) =>
      this.forwarder.receiveFrame(frame, offset, length),
    );
    this.forwarder = new Forwarder({
      plane: this.plane,
      limits: settings.limits,
      now: () => performance.now(),
      sendFrame: (frame, offset, length) => this.attachment.port?.send(frame, offset, length),
      reopen: (port, name) => this.listeners.reopen(port, name),
      onCommand: (face, interest) =>
        answerCommand(this.plane, this.datasets, this.forwarder, face, interest),
      onLocal: (packet) => bus.publish(localInTopic, { ...packet, standing: false }),
      onError: (error) => errorRate.take() && log.error({ error }, 'Could not handle a packet'),
    });
    this.datasets = new Datasets(this.plane, this.forwarder.faces);
    this.listeners = new Listeners(this.forwarder, settings);
    bus.subscribe(localOutTopic(settings.switch), (packet) => this.forwarder.sendLocal(packet));
    bus.serve(helperCountersCall('ndn', settings.switch), () =>
      socketCounters(settings.switch, this.forwarder),
    );
    bus.follow(localPrefixesTopic, ({ prefixes }) => {
      this.forwarder.local.prefixes = prefixes.map(({ prefix, ports }) => ({
        prefix: prefix.toString('latin1'),
        ports,
      }));
    });
    setInterval(() => this.forwarder.tick(), tickMs);
    setInterval(() => this.listeners.collectDrops(), collectDropsMs);
  }

  private async configure(config: EdgeConfig): Promise<string[]> {
    this.forwarder.configure(config);
    const problems = await Promise.all([
      this.listeners.configure(config.ports),
      this.attachment.configure(config),
    ]);
    return problems.flat();
  }

  /** Routes outlive an NPC. Their UDP and Ethernet faces open again; connections cannot. */
  private restoreFaces(): void {
    for (const { port, face: name } of this.plane.registeredFaces()) {
      const face = this.forwarder.faces.find(port.id, name);
      if (face) {
        face.hasRoutes = true;
      } else if (!this.listeners.isPending(readUdpFaceName(name)?.listener)) {
        this.plane.closeFace({ port: port.id, face: name });
      }
    }
  }
}
