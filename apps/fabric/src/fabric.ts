import { busV1 } from '@fixp/api';
import { edgesOf, type Exchange, type Link, type Manifest, portName } from '@fixp/model';
import { Architecture, cpuPort } from '@fixp/pipeline';
import type { Log } from '@fixp/service-kit';
import { Changes, messageOf, Rerunner, settlesWithin } from '@fixp/util';
import { LinkMonitor, probeTickMs, type WatchedLink } from './links/link-monitor.js';
import { probeFrame, wasTurnedAt } from './links/probe-frame.js';
import type { FabricView } from './paths/layout.js';
import { NextRegistry } from './paths/next-registry.js';
import type { NextStore } from './paths/next-store.js';
import { type NextDefinition, Trees } from './paths/trees.js';
import { PortTables } from './ports/port-tables.js';
import type { Programs } from './switches/program.js';
import type { SwitchTarget } from './switches/switch-connection.js';
import type { SwitchSession } from './switches/switch-session.js';
import { Switches } from './switches/switches.js';
import { PlaneWishes } from './wishes/plane-wishes.js';

/** A switch that has been unreachable for this long may be dead, so paths go round it. */
const shunAfterMs = 1000;
/** The longest that building trees waits for first news of a switch or link. */
const maxUndecidedMs = 10_000;
const portProblemRefreshMs = 2000;

export interface FabricOptions {
  manifests: readonly Manifest[];
  epoch: bigint;
  switchAddress: string;
  programs: Programs;
  store: NextStore;
  storedNexts: NextDefinition[];
  log: Log;
  onTopologyChange(): void;
  onPunt(architecture: number, packet: busV1.Packet): void;
}

/** Ties switches, links, trees and tables together, and orders their work. */
export class Fabric {
  readonly switches: Switches;
  readonly planes = new Map<string, PlaneWishes>();
  exchange: Exchange | undefined;
  private newest: Exchange | undefined;
  private configured = -1;
  private readonly links: LinkMonitor;
  private readonly trees: Trees;
  private readonly ports: PortTables;
  private readonly lostAt = new Map<string, number>();
  /** Sessions on which the planes' tables are kept. */
  private readonly serving = new WeakSet<SwitchSession>();
  private readonly changes = new Changes();
  private readonly configuring = new Rerunner(() => this.applyNewest());

  constructor(private readonly options: FabricOptions) {
    const { manifests, store, log } = options;
    const registry = new NextRegistry({
      store: (nexts) => store.add(nexts),
      install: (ids) => this.trees.install(ids),
      onFreed: (ids) => {
        this.trees.retireSoon();
        // The next leader frees whatever is left behind.
        store
          .remove(ids)
          .catch((error) => log.warn({ cause: messageOf(error) }, 'Unused nexts are still stored'));
      },
    });
    registry.restore(options.storedNexts);
    manifests.forEach((manifest) =>
      this.planes.set(manifest.name, new PlaneWishes(manifest, registry.of(manifest.name))),
    );
    this.trees = new Trees(registry.nexts, () => this.view());
    this.ports = new PortTables(manifests);
    this.links = new LinkMonitor(
      {
        isReachable: (name) => this.switches.sessionOf(name) !== undefined,
        probe: (end) => this.sendProbe(end.switch, end.number),
        echo: (name) => this.sendProbe(name, cpuPort),
      },
      (link) => this.onLinkChange(link),
    );
    this.switches = new Switches(options.switchAddress, {
      electionId: options.epoch,
      prepare: (session, target) => this.prepare(session, target),
      onReachable: (session) => void this.onReachable(session),
      onUnreachable: (name, cause) => this.onUnreachable(name, cause),
      onRemoved: (name) => {
        this.trees.forget(name);
        this.lostAt.delete(name);
      },
      onPortsChanged: () => this.announce(),
      onPacketIn: (name, frame, metadata) => this.onPacketIn(name, frame, metadata),
    });
    setInterval(() => this.links.tick(), probeTickMs).unref();
    setInterval(() => void this.switches.refreshProblems(), portProblemRefreshMs).unref();
  }

  configure(exchange: Exchange): void {
    this.newest = exchange;
    void this.configuring.run();
  }

  topology(): busV1.Topology {
    return {
      epoch: this.options.epoch,
      revision: this.exchange?.revision ?? 0,
      switches: this.switches.states(),
      links: this.links.links().map(({ ends, health }) => ({
        first: portName(ends[0]),
        second: portName(ends[1]),
        health,
      })),
    };
  }

  /** Waits until the switches have a revision, and a plane's entries if one is named. */
  async settle({ revision, timeoutMs }: busV1.SettleRequest, plane?: string): Promise<string[]> {
    const deadline = Date.now() + timeoutMs;
    const remaining = (): number => Math.max(0, deadline - Date.now());
    if (!(await this.changes.until(() => this.configured >= revision, timeoutMs))) {
      return [`The fabric has not applied revision ${revision}`];
    }
    // A port that cannot be opened is reported at once: waiting would not open it.
    const portProblems = (): string[] =>
      this.switches
        .states()
        .flatMap(({ reachable, problem }) => (reachable && problem ? problem : []));
    await this.switches.refreshProblems();
    await this.changes.until(() => this.unserved().length === 0, remaining());
    const unserved = this.unserved();
    if (unserved.length > 0) {
      return unserved.map(
        ({ name, problem }) =>
          `Switch ${name} is not ready: ${problem || 'it is being programmed'}`,
      );
    }
    const owner = this.planes.get(plane ?? '')?.owner ?? this.ports.owner;
    const written = owner.drain().then(() => this.trees.idle());
    if (!(await settlesWithin(written, remaining()))) {
      return [
        `The fabric is still writing ${plane ? `the entries of ${plane}` : 'its own entries'}`,
      ];
    }
    return [...(plane ? [] : portProblems()), ...owner.problems()];
  }

  private unserved(): busV1.SwitchState[] {
    return this.switches.states().filter(({ name }) => {
      const session = this.switches.sessionOf(name);
      return !session || !this.serving.has(session);
    });
  }

  private async applyNewest(): Promise<void> {
    const exchange = this.newest;
    if (!exchange || exchange === this.exchange) {
      return;
    }
    await this.drainLinksOutside(exchange);
    // A port's entries are in place before it opens, so its first frame is already checked.
    await this.ports.configure(exchange, () => this.switches.sessions());
    const declared = this.switches.configure(exchange);
    this.exchange = exchange;
    this.links.configure(exchange.links);
    this.announce();
    await declared;
    await this.trees.rebuild();
    this.planes.forEach(({ owner }, plane) => owner.setEdges(edgesOf(exchange, plane)));
    this.configured = exchange.revision;
    this.changes.notify();
  }

  /** Moves traffic off the links that a revision removes, while they still work. */
  private async drainLinksOutside({ links }: Exchange): Promise<void> {
    const nameOf = ({ ends }: Link): string => ends.map(portName).sort().join(' ');
    const staying = new Set(links.map(nameOf));
    const current = this.links.links();
    if (current.some((link) => !staying.has(nameOf(link)))) {
      this.links.configure(current.filter((link) => staying.has(nameOf(link))));
      await this.trees.rebuild();
      await this.trees.idle();
    }
  }

  private async prepare(session: SwitchSession, target: SwitchTarget): Promise<void> {
    const { programs, log } = this.options;
    const { bytes, cookie } = target.host ? programs.forOwnSwitch() : programs.forOutsideSwitch();
    if (await session.client.ensurePipeline(bytes, cookie)) {
      log.info({ switch: session.name }, 'Loaded the P4 program');
    }
    await this.ports.attach(session);
    await this.trees.adopt(session);
  }

  private async onReachable(session: SwitchSession): Promise<void> {
    this.options.log.info({ switch: session.name }, 'A switch is reachable');
    this.lostAt.delete(session.name);
    this.links.onReachable(session.name);
    this.announce();
    // The planes' entries name nexts, so the trees come first.
    await Promise.all([this.trees.rebuild(), this.changes.until(() => this.configured >= 0)]);
    if (session.open) {
      this.planes.forEach(({ owner }) => owner.attach(session));
      this.serving.add(session);
      this.changes.notify();
    }
  }

  private onUnreachable(name: string, cause: string): void {
    if (!this.lostAt.has(name)) {
      this.options.log.warn({ switch: name, cause }, 'A switch is unreachable');
      this.lostAt.set(name, performance.now());
      setTimeout(() => void this.trees.rebuild(), shunAfterMs + probeTickMs).unref();
    }
    this.announce();
  }

  private onLinkChange({ ends, health }: WatchedLink): void {
    if (health === busV1.LinkHealth.LINK_HEALTH_DOWN) {
      this.options.log.warn({ link: ends.map(portName) }, 'A link is down');
    } else {
      this.options.log.info({ link: ends.map(portName) }, 'A link is up');
    }
    void this.trees.rebuild();
    this.announce();
  }

  private onPacketIn(name: string, frame: Buffer, metadata: Record<string, number>): void {
    const port = `${name}/${metadata.ingress_port}`;
    if (metadata.architecture !== Architecture.FABRIC) {
      this.options.onPunt(metadata.architecture, { port, frame, reason: metadata.reason });
    } else if (metadata.ingress_port === cpuPort) {
      this.links.onEcho(name);
    } else {
      this.links.onProbe(port, (end) => wasTurnedAt(frame, end));
    }
  }

  private sendProbe(switchName: string, port: number): void {
    const metadata = { egress_port: port, architecture: Architecture.FABRIC };
    this.switches.sessionOf(switchName)?.client.sendPacket(probeFrame, metadata);
  }

  /** Waits for news of every switch and link, so that a new leader does not move what works. */
  private async view(): Promise<FabricView> {
    await this.changes.until(() => this.exchange !== undefined);
    await this.changes.until(() => this.isDecided(), maxUndecidedMs);
    const { exchange } = this;
    if (!exchange) {
      throw new Error('The fabric has no revision');
    }
    const isDead = ({ health }: WatchedLink): boolean =>
      health === busV1.LinkHealth.LINK_HEALTH_DOWN;
    const lost = [...this.lostAt].filter(([, since]) => performance.now() - since >= shunAfterMs);
    return {
      exchange,
      workingLinks: this.links.links().filter((link) => !isDead(link)),
      deadLinks: this.links.links().filter(isDead),
      shunned: new Set(lost.map(([name]) => name)),
    };
  }

  private isDecided(): boolean {
    return (
      [...this.switches.connections.values()].every(({ attempted }) => attempted) &&
      !this.links.isUndecided()
    );
  }

  private announce(): void {
    this.changes.notify();
    this.options.onTopologyChange();
  }
}
