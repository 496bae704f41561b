import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { busV1 } from '@fixp/api';
import { portName } from '@fixp/model';
import { Architecture, cpuPort } from '@fixp/pipeline';
import { Bus, Leadership, Log, Metrics, topologyTopic } from '@fixp/service-kit';
import { Changes } from '@fixp/util';
import { SwitchesService } from '../switches/switches.service.js';
import { LinkMonitor, probeTickMs } from './link-monitor.js';
import { probeFrame, wasReflectedBy } from './probe-frame.js';

/** A switch that has been unreachable for this long may be dead, so paths go round it. */
const avoidAfterMs = 1000;
const down = busV1.LinkHealth.LINK_HEALTH_DOWN;

/** Watches which switches and links work, and shares that with the planes. */
@Injectable()
export class TopologyService {
  readonly changes = new Changes();
  /** Emits when a link's health changes, or a switch is to be avoided. */
  readonly reroutes = new Subject<void>();
  readonly links = new LinkMonitor(
    {
      isReachable: (name) => this.switches.sessionOf(name) !== undefined,
      probe: (end) => this.sendProbe(end.switch, end.number),
      echo: (name) => this.sendProbe(name, cpuPort),
    },
    ({ ends, health }) => this.onLinkChange(ends.map(portName), health),
  );
  private readonly lostAt = new Map<string, number>();
  private readonly shared: { set(topology: busV1.Topology, version: string): void };
  private published = { version: 0, text: '' };
  private scheduled: NodeJS.Immediate | undefined;

  constructor(
    private readonly leadership: Leadership,
    private readonly log: Log,
    private readonly switches: SwitchesService,
    bus: Bus,
    metrics: Metrics,
  ) {
    this.shared = bus.share(topologyTopic);
    switches
      .on('reachable', ({ name }) => this.onReachable(name))
      .on('unreachable', (name, cause) => this.onUnreachable(name, cause))
      .on('removed', (name) => this.lostAt.delete(name))
      .on('portsDeclared', () => this.publish())
      .on('packetIn', (name, frame, metadata) => this.onPacketIn(name, frame, metadata));
    setInterval(() => this.links.tick(), probeTickMs).unref();
    const help = '0 while a link fails its probes.';
    metrics.sampled('fixp_fabric_link_up', help, ['first', 'second'], () =>
      this.linkStates().map(({ health, ...ends }) => [ends, Number(health !== down)]),
    );
  }

  /** Whether every switch has been tried, and every link between reachable ones probed. */
  isKnown(): boolean {
    const connections = [...this.switches.connections.values()];
    return connections.every(({ attempted }) => attempted) && !this.links.isProbing();
  }

  avoided(): Set<string> {
    const lost = [...this.lostAt].filter(([, since]) => performance.now() - since >= avoidAfterMs);
    return new Set(lost.map(([name]) => name));
  }

  /** Shares the topology at most once a turn of the event loop, and only when it differs. */
  publish(): void {
    this.changes.notify();
    this.scheduled ??= setImmediate(() => {
      this.scheduled = undefined;
      const { epoch } = this.leadership;
      const revision = this.switches.exchange?.revision ?? 0;
      const topology = { revision, switches: this.switches.states(), links: this.linkStates() };
      const text = JSON.stringify(topology);
      if (text !== this.published.text) {
        this.published = { version: this.published.version + 1, text };
        this.shared.set({ epoch, ...topology }, `${epoch}.${this.published.version}`);
      }
    });
  }

  private linkStates(): busV1.LinkState[] {
    return this.links
      .all()
      .map(({ ends, health }) => ({ first: portName(ends[0]), second: portName(ends[1]), health }));
  }

  private onReachable(name: string): void {
    this.log.info({ switch: name }, 'A switch is reachable');
    this.lostAt.delete(name);
    this.links.onReachable(name);
    this.publish();
  }

  private onUnreachable(name: string, cause: string): void {
    if (!this.lostAt.has(name)) {
      this.log.warn({ switch: name, cause }, 'A switch is unreachable');
      this.lostAt.set(name, performance.now());
      setTimeout(() => this.reroutes.next(), avoidAfterMs + probeTickMs).unref();
    }
    this.publish();
  }

  private onLinkChange(link: string[], health: busV1.LinkHealth): void {
    if (health === down) {
      this.log.warn({ link }, 'A link is down');
    } else {
      this.log.info({ link }, 'A link is up');
    }
    this.reroutes.next();
    this.publish();
  }

  private onPacketIn(name: string, frame: Buffer, metadata: Record<string, number>): void {
    if (metadata.architecture !== Architecture.FABRIC) {
      return;
    }
    if (metadata.ingress_port === cpuPort) {
      this.links.onEcho(name);
    } else {
      this.links.onProbe(`${name}/${metadata.ingress_port}`, (end) => wasReflectedBy(frame, end));
    }
  }

  private sendProbe(switchName: string, port: number): void {
    const metadata = { egress_port: port, architecture: Architecture.FABRIC };
    this.switches.sessionOf(switchName)?.client.sendPacket(probeFrame, metadata);
  }
}
