import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { type Exchange, type Link, portName } from '@fixp/model';
import { ExchangeFeed } from '@fixp/service-kit';
import { Rerunner, settlesWithin } from '@fixp/util';
import { EntriesService } from '../entries/entries.service.js';
import { LinkScopeService } from '../link-scope/link-scope.service.js';
import { PathsService } from '../paths/paths.service.js';
import { PortsService } from '../ports/ports.service.js';
import type { SwitchSession } from '../switches/switch-session.js';
import { SwitchesService } from '../switches/switches.service.js';
import { TopologyService } from '../topology/topology.service.js';
import { CounterResetsService } from './counter-resets.service.js';
import { ReusedPortsService } from './reused-ports.service.js';

/** Orders the other services' work, both for a new revision and for a switch that connects. */
@Injectable()
export class RevisionsService implements OnApplicationBootstrap {
  private configured = -1;
  private mayOpenPorts = false;
  /** The sessions to which the planes' entries are being written. */
  private readonly ready = new WeakSet<SwitchSession>();
  private readonly configuring = new Rerunner(() => this.configure());

  constructor(
    private readonly feed: ExchangeFeed,
    private readonly counterResets: CounterResetsService,
    private readonly entries: EntriesService,
    private readonly linkScope: LinkScopeService,
    private readonly paths: PathsService,
    private readonly ports: PortsService,
    private readonly reusedPorts: ReusedPortsService,
    private readonly switches: SwitchesService,
    private readonly topology: TopologyService,
  ) {}

  onApplicationBootstrap(): void {
    this.switches.on('reachable', (session) => void this.attachPlanes(session));
    this.feed.onChange(() => void this.configuring.run());
  }

  /** Waits until the switches have a revision, and a plane's entries if one is named. */
  async settle({ revision, timeoutMs }: busV1.SettleRequest, plane?: string): Promise<string[]> {
    const deadline = Date.now() + timeoutMs;
    const remaining = (): number => Math.max(0, deadline - Date.now());
    const { changes } = this.topology;
    if (!(await changes.until(() => this.configured >= revision, timeoutMs))) {
      return [`The fabric has not applied revision ${revision}`];
    }
    await this.switches.refreshProblems();
    if (!(await changes.until(() => this.unreadySwitches().length === 0, remaining()))) {
      return this.unreadySwitches().map(
        ({ name, problem }) =>
          `Switch ${name} is not ready: ${problem || 'it is being programmed'}`,
      );
    }
    const { owner } = plane ? this.entries.receivers[plane] : this.ports;
    const written = Promise.all([owner.drain(), this.linkScope.drain()]).then(() =>
      this.paths.idle(),
    );
    if (!(await settlesWithin(written, remaining()))) {
      const what = plane ? `the entries of ${plane}` : 'its own entries';
      return [`The fabric is still writing ${what}`];
    }
    // A port that cannot be opened is reported at once: waiting would not open it.
    const portProblems = (plane ? [] : this.switches.states()).flatMap(({ reachable, problem }) =>
      reachable && problem ? problem : [],
    );
    return [...portProblems, ...owner.problems()];
  }

  /** Called once a plane has sent all its entries for a revision. */
  async openReusedPorts(plane: string, revision: number): Promise<void> {
    await this.topology.changes.until(() => this.configured >= revision);
    await this.entries.receivers[plane].owner.drain();
    await this.reusedPorts.noteApplied(plane, revision);
    this.mayOpenPorts = true;
    await this.configuring.run();
  }

  private unreadySwitches(): busV1.SwitchState[] {
    return this.switches.states().filter(({ name }) => {
      const session = this.switches.sessionOf(name);
      return !session || !this.ready.has(session);
    });
  }

  private async configure(): Promise<void> {
    const exchange = this.feed.current;
    const { mayOpenPorts } = this;
    this.mayOpenPorts = false;
    if (!exchange || exchange === this.switches.exchange) {
      if (exchange && mayOpenPorts) {
        await this.ports.configure(this.reusedPorts.openPart(exchange));
      }
      return;
    }
    await this.drainRemovedLinks(exchange);
    // A port's entries are in place before it opens, so its first frame is already checked.
    await this.ports.configure(this.reusedPorts.openPart(exchange));
    await Promise.all(
      this.switches.sessions().map((session) => this.counterResets.reset(session, exchange)),
    );
    const declared = this.switches.configure(exchange, async (session) => {
      await this.ports.attach(session);
      await this.counterResets.reset(session, this.switches.exchange ?? exchange);
      await this.paths.attach(session);
    });
    this.linkScope.configure(exchange);
    this.topology.configure(exchange);
    await declared;
    await this.paths.rebuild();
    this.entries.configure(exchange);
    this.configured = exchange.revision;
    this.topology.changes.notify();
  }

  /** Moves traffic off the links that a revision removes, while they still work. */
  private async drainRemovedLinks({ links }: Exchange): Promise<void> {
    const nameOf = ({ ends }: Link): string => ends.map(portName).sort().join(' ');
    const staying = new Set(links.map(nameOf));
    const current = this.topology.links.all();
    if (current.some((link) => !staying.has(nameOf(link)))) {
      this.topology.links.configure(current.filter((link) => staying.has(nameOf(link))));
      await this.paths.rebuild();
      await this.paths.idle();
    }
  }

  private async attachPlanes(session: SwitchSession): Promise<void> {
    const { changes } = this.topology;
    // The planes' entries refer to nexts, so the trees come first.
    await Promise.all([this.paths.rebuild(), changes.until(() => this.configured >= 0)]);
    if (session.open) {
      this.entries.attach(session);
      this.linkScope.owner.attach(session);
      if (session.isStaging) {
        await Promise.all([this.entries.drain(session), this.linkScope.drain()]);
        await this.paths.rebuild();
        await this.switches.commitProgram(session);
      }
      this.ready.add(session);
      changes.notify();
    }
  }
}
