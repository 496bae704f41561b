import type { v1 } from '@fixp/api';
import { type Neighbor, NdvrProtocol, type RouterContext, withdrawalHellos } from '@fixp/ndn/ndvr';
import { formatName } from '@fixp/ndn/p4nf';
import type { Log } from '@fixp/service-kit';
import { messageOf, Rerunner } from '@fixp/util';
import type { PortRoutes } from '../routes/port-routes.js';
import { type Route, Verdict } from '../routing/route.js';
import { AdvertisedTable } from './advertised-table.js';
import { LearnedRoutes } from './learned-routes.js';
import { type Offers, readOffers } from './offers.js';

const maxNeighbors = 8;
/**
 * A version counts quarter seconds from 2026, which 32 bits do for 34 years. So it rises across a
 * restart, as long as tables change no more often than that.
 */
export const versionMs = 250;
const firstVersionAt = Date.UTC(2026, 0);

export interface SessionOptions {
  context: RouterContext;
  log: Log;
  /** Whether a silence since then falls in a control outage or the grace period after it. */
  isInGrace(lastSeenAt: number): boolean;
  /** Both request a call of `advertise`. */
  advertiseSoon(): void;
  advertiseNow(session: NdvrSession): void;
}

/** The route server's NDVR on one port. */
export class NdvrSession {
  readonly protocol: NdvrProtocol;
  private readonly advertised: AdvertisedTable;
  private readonly learned: LearnedRoutes;
  private readonly offers = new Map<Neighbor, Offers>();
  private readonly storing = new Rerunner(() => this.store());
  private readonly startedAt = Date.now();
  /**
   * No table is sent before a neighbour's has been asked for: its sequence numbers may be from an
   * earlier leader, and ours must not fall behind them.
   */
  private state: 'listening' | 'learned' | 'advertising' | 'stopped' = 'listening';
  private omitted = 0;
  private storeFailure: string | undefined;
  private rejected: { router: string; at: number } | undefined;

  constructor(
    readonly routes: PortRoutes,
    private readonly options: SessionOptions,
  ) {
    const { context } = options;
    this.advertised = new AdvertisedTable(
      formatName(context.name),
      withdrawalHellos * context.timers.helloMs,
    );
    this.learned = new LearnedRoutes(routes);
    const key: RouterContext['key'] = () =>
      this.state === 'advertising' ? context.key() : undefined;
    this.protocol = new NdvrProtocol(
      { ...context, key },
      {
        entries: () => this.advertised.entries,
        onTable: (neighbor) => this.learn(neighbor),
        onLost: (neighbor) => this.lose(neighbor),
        admits: (router) => this.admits(router),
        isInGrace: ({ lastSeenAt }) => options.isInGrace(lastSeenAt),
        versionAfter: (version) =>
          Math.max(version + 1, Math.floor((Date.now() - firstVersionAt) / versionMs)),
      },
    );
  }

  get hasNeighbors(): boolean {
    return this.protocol.neighbors.length > 0;
  }

  /** Takes the cost of each prefix to advertise, and how many more there was no room for. */
  advertise(costs: Map<string, number>, omitted: number, keysChanged: boolean): void {
    const tables = this.protocol.neighbors.map(({ table }) => table);
    const changed = this.advertised.update(costs, tables, Date.now());
    this.omitted = omitted;
    if (changed || keysChanged || this.state === 'learned') {
      this.state = this.state === 'learned' ? 'advertising' : this.state;
      this.protocol.announce();
    }
  }

  /** Hops from the port to a route's originator, as far as is known. */
  costOf({ source, face, prefix }: Route): number {
    const costs = [...(source === 'ndvr' ? this.offers : [])].flatMap(([neighbor, offers]) =>
      neighbor.face === face ? (offers.costs.get(prefix) ?? []) : [],
    );
    return costs.length > 0 ? Math.min(...costs) : 0;
  }

  /** Brings the stored routes up to date. It does not reject: `tick` tries again. */
  synchronise(): Promise<void> {
    return this.storing.run().then(
      () => (this.storeFailure = undefined),
      (error: unknown) => {
        if (!this.storeFailure) {
          this.options.log.warn({ port: this.routes.port.name, error }, 'Cannot store NDVR routes');
        }
        this.storeFailure = messageOf(error);
      },
    );
  }

  tick(): void {
    if (!this.learned.isWaiting && !this.storeFailure) {
      return;
    }
    const { restored } = this.learned;
    const allHaveSentHello = Date.now() > this.startedAt + 3 * this.options.context.timers.helloMs;
    for (const face of restored) {
      const here = this.protocol.neighbors.filter((neighbor) => neighbor.face === face);
      const isKnown = here.length > 0 && here.every((other) => other.certificate ?? other.refusal);
      if ((allHaveSentHello && isKnown) || !this.options.isInGrace(0)) {
        restored.delete(face);
      }
    }
    void this.synchronise();
  }

  /** Leaves the routes as they are. */
  stop(): void {
    this.state = 'stopped';
    this.protocol.stop();
  }

  describe(): v1.NdvrNeighbor[] {
    const { routes, omitted, storeFailure, rejected } = this;
    const isFull = Date.now() < (rejected?.at ?? 0) + 5 * this.options.context.timers.helloMs;
    return this.protocol.neighbors.map((neighbor) => {
      const { uri, face, since, certificate, stalled, read } = neighbor;
      const offers = this.offers.get(neighbor);
      const offered = [...(offers?.costs.keys() ?? [])];
      const unread = read?.snapshot.missingAfter(read.parts) ?? 0;
      const problems = [
        ...(offers?.problems ?? []),
        stalled,
        storeFailure && `its routes cannot be stored: ${storeFailure}`,
        unread > 0 && `it has read only a part of the table, which leaves out ${unread} prefixes`,
        omitted > 0 && `the table has no room for ${omitted} more prefixes`,
        isFull && `${rejected?.router} is ignored: a port may have ${maxNeighbors} routers`,
      ];
      return {
        router: uri,
        member: routes.port.member,
        port: routes.port.name,
        face,
        since: new Date(since).toISOString(),
        key: certificate ? formatName(certificate.keyName) : '',
        offered: offers?.count ?? 0,
        accepted: offered.filter(
          (prefix) => routes.verdictOf({ source: 'ndvr', face, prefix }) === Verdict.Accepted,
        ).length,
        told: read?.snapshot.reachableIn(read.parts) ?? 0,
        untold: unread + omitted,
        problems: problems.filter((problem) => typeof problem === 'string'),
      };
    });
  }

  private admits(router: string): boolean {
    if (!this.hasNeighbors) {
      // The table of a port with no neighbour is not kept up to date.
      this.options.advertiseNow(this);
    }
    const hasRoom = this.protocol.neighbors.length < maxNeighbors;
    this.rejected = hasRoom ? this.rejected : { router, at: Date.now() };
    return hasRoom;
  }

  private learn(neighbor: Neighbor): void {
    const offers = readOffers(neighbor, this.advertised);
    const [problem] = offers.problems;
    const before = this.offers.get(neighbor);
    if (!before || problem !== before.problems[0]) {
      this.logNeighbor(
        neighbor,
        'An NDVR neighbour has changed state',
        problem ?? neighbor.stalled,
      );
    }
    this.offers.set(neighbor, offers);
    this.state = this.state === 'listening' ? 'learned' : this.state;
    this.changed();
  }

  private lose(neighbor: Neighbor): void {
    this.logNeighbor(neighbor, 'An NDVR neighbour has fallen silent');
    this.offers.delete(neighbor);
    this.changed();
  }

  private changed(): void {
    void this.synchronise();
    this.options.advertiseSoon();
  }

  private async store(): Promise<void> {
    if (this.state !== 'stopped') {
      await this.learned.store([...this.offers].map(([{ face }, offers]) => ({ face, offers })));
    }
  }

  private logNeighbor({ uri, face }: Neighbor, message: string, problem?: string): void {
    this.options.log.info({ port: this.routes.port.name, router: uri, face, problem }, message);
  }
}
