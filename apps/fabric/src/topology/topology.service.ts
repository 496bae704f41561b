import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { busV1 } from '@fixp/api';
import { type Exchange, type Link, portName } from '@fixp/model';
import { Architecture, cpuPort } from '@fixp/pipeline';
import { Bus, Leadership, Log, Metrics, topologyTopic } from '@fixp/service-kit';
import { Changes } from '@fixp/util';
import { SwitchesService } from '../switches/switches.service.js';
import { crossingMtu } from './link-declaration.js';
import { LinkMonitor, type MonitoredLink, probeTickMs } from './link-monitor.js';
import { linkState } from './link-state.js';
import { avoidedLinks } from './link-use.js';
import { type Probe, probeFrame, readProbe } from './probe-frame.js';

/** A switch that has been unreachable for this long may be dead, so paths go round it. */
const avoidAfterMs = 1000;
const down = busV1.LinkHealth.LINK_HEALTH_DOWN;

/** Watches which switches and links work, and shares that with the planes. */
@Injectable()
export class TopologyService {
  readonly changes = new Changes();
  /** Emits when a link's health or fault changes, or a switch is to be avoided. */
  readonly reroutes = new Subject<void>();
  readonly links = new LinkMonitor(
    {
      isReachable: (name) => this.switches.sessionOf(name) !== undefined,
      isLost: (name) => this.isLost(name),
      fullSizeOf: (link) => (this.isInProcess(link) ? 0 : this.mtu),
      isNarrow: (link) => this.interfaceProblems(link).length > 0,
      probe: (end, probe) => this.sendProbe(end.switch, end.number, probe),
      echo: (name) => this.sendProbe(name, cpuPort, { sequence: 0 }),
    },
    (link) => this.onLinkChange(link),
  );
  private mtu = 0;
  private edges = new Set<string>();
  private outside = new Set<string>();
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
      .on('portsDeclared', () => {
        this.links.reviewFaults();
        this.publish();
      })
      .on('packetIn', (name, frame, metadata) => this.onPacketIn(name, frame, metadata));
    setInterval(() => this.links.tick(), probeTickMs).unref();
    const help = '0 while a link fails its probes.';
    metrics.sampled('fixp_fabric_link_up', help, ['first', 'second'], () =>
      this.linkStates().map(({ first, second, health }) => [
        { first, second },
        Number(health !== down),
      ]),
    );
    const faultHelp = '1 for a link that flaps, loses frames or cannot carry full-size ones.';
    metrics.sampled('fixp_fabric_link_bad', faultHelp, ['first', 'second', 'fault'], () =>
      this.linkStates()
        .filter(({ fault }) => fault !== '' && fault !== 'switch_unreachable')
        .map(({ first, second, fault }) => [{ first, second, fault }, 1]),
    );
  }

  configure(exchange: Exchange): void {
    this.mtu = crossingMtu(exchange);
    this.edges = new Set(exchange.ports.map((port) => port.switch));
    this.outside = new Set(exchange.switches.flatMap(({ name, outside }) => (outside ? name : [])));
    this.links.configure(exchange.links);
    this.publish();
  }

  /** Whether every switch has been tried, and every link between reachable ones probed. */
  isKnown(): boolean {
    const connections = [...this.switches.connections.values()];
    return connections.every(({ attempted }) => attempted) && !this.links.isProbing();
  }

  /** Those that have been unreachable for so long that they may be dead. */
  lostSwitches(): Set<string> {
    return new Set([...this.lostAt.keys()].filter((name) => this.isLost(name)));
  }

  avoidedLinks(): Set<MonitoredLink> {
    return avoidedLinks(this.links.all(), this.edges);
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
    const avoided = this.avoidedLinks();
    return this.links.all().map((link) =>
      linkState(link, {
        avoided: avoided.has(link),
        mtu: this.mtu,
        interfaceProblems: this.interfaceProblems(link),
      }),
    );
  }

  private interfaceProblems({ ends }: Link): string[] {
    return ends.flatMap((end) => {
      const { host, deviceId = 0 } = this.switches.connections.get(end.switch)?.target ?? {};
      return (host?.problems ?? [])
        .filter((port) => port.narrow && port.number === end.number)
        .flatMap((port) => (port.deviceId === BigInt(deviceId) ? port.problem : []));
    });
  }

  private isLost(name: string): boolean {
    const since = this.lostAt.get(name);
    return since !== undefined && performance.now() - since >= avoidAfterMs;
  }

  private isInProcess({ ends }: Link): boolean {
    return ends.every((end) => !end.attachment && !this.outside.has(end.switch));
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

  private onLinkChange({ ends, health, fault }: MonitoredLink): void {
    const link = ends.map(portName);
    if (health === down) {
      this.log.warn({ link, fault }, 'A link is down');
    } else if (fault) {
      this.log.warn({ link, fault }, 'A link is bad');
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
    const probe = readProbe(frame);
    if (metadata.ingress_port === cpuPort) {
      this.links.onEcho(name);
    } else if (probe) {
      this.links.onProbe(`${name}/${metadata.ingress_port}`, probe);
    }
  }

  private sendProbe(switchName: string, port: number, probe: Probe): void {
    const metadata = { egress_port: port, architecture: Architecture.FABRIC };
    this.switches.sessionOf(switchName)?.client.sendPacket(probeFrame(probe), metadata);
  }
}
