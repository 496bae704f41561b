import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { type Exchange, portsOf } from '@fixp/model';
import { manifest } from '@fixp/ndn/manifest';
import { notFound, DesiredEntries, Roster } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { getOrCreate } from '@fixp/util';
import { EdgesService } from '../edges/edges.service.js';
import { type FibUpdate, RoutingTable } from '../routing/routing-table.js';
import { PortRoutes, type RouteContext } from './port-routes.js';
import { type Owner, RoutesRepository } from './routes.repository.js';

/** A change to more entries than this is sent as bulk, which smaller changes overtake. */
const bulkEntries = 200;

/** Every NDN port's routes. Each source of routes adds and withdraws them through `port`. */
@Injectable()
export class RoutesService {
  /** Emits when a route that is not imported appears, goes or changes its verdict. */
  readonly changes = new Subject<void>();
  private loadedExchange: Exchange | undefined;
  private readonly byId = new Map<number, PortRoutes>();
  /** Ports that may have rows, but are not in service. */
  private suspended: Owner[] | undefined;
  private readonly context: RouteContext;

  constructor(
    table: RoutingTable,
    repository: RoutesRepository,
    private readonly desired: DesiredEntries,
    private readonly edges: EdgesService,
  ) {
    const publish = this.publish.bind(this);
    this.context = { table, repository, publish, onChange: () => this.changes.next() };
  }

  get ports(): PortRoutes[] {
    return [...this.byId.values()];
  }

  /** Returns the revision in force, or throws UNAVAILABLE until the stored routes are loaded. */
  requireLoaded(): Exchange {
    if (!this.loadedExchange) {
      throw new StatusError(status.UNAVAILABLE, 'The ndn plane is loading its routes; try again');
    }
    return this.loadedExchange;
  }

  /** By id or by `switch/number`. */
  findPort(port: number | string): PortRoutes | undefined {
    this.requireLoaded();
    return typeof port === 'number'
      ? this.byId.get(port)
      : this.ports.find((routes) => routes.port.name === port);
  }

  port(port: number | string): PortRoutes {
    const routes = this.findPort(port);
    if (!routes) {
      throw notFound(`No member has an NDN port ${JSON.stringify(port)}`);
    }
    return routes;
  }

  /** Throws NOT_FOUND for an unknown member. An empty name passes. */
  checkMember(member: string): void {
    if (!this.requireLoaded().members.some(({ name }) => name === member) && member !== '') {
      throw notFound(`There is no member ${JSON.stringify(member)}`);
    }
  }

  async configure(exchange: Exchange): Promise<void> {
    const { repository } = this.context;
    const wanted = new Map(portsOf(exchange, manifest).map((port) => [port.uid, port]));
    const isFirst = !this.loadedExchange;
    const suspended = (this.suspended ??= await repository.owners());
    for (const routes of this.ports.filter(({ owner }) => !wanted.has(owner.port))) {
      await routes.close();
      this.byId.delete(routes.port.id);
      suspended.push(routes.owner);
    }
    const roster = new Roster(exchange);
    const members = new Map(exchange.ports.map(({ uid, memberUid }) => [uid, memberUid]));
    for (const owner of suspended) {
      // In release 0.1.0 a port kept its id when it passed to another member.
      const isAnothers = (members.get(owner.port) ?? owner.member) !== owner.member;
      if (isAnothers || roster.hasForgottenPort(owner.port)) {
        await repository.removeAll(owner);
      }
    }
    const stored = new Set(suspended.map(({ port }) => port));
    for (const port of wanted.values()) {
      const owner = { port: port.uid, member: port.memberUid };
      const routes = getOrCreate(
        this.byId,
        port.id,
        () => new PortRoutes(port, owner, this.context),
      );
      if (isFirst || stored.has(port.uid)) {
        await routes.load();
      }
      await routes.configure(port);
    }
    this.suspended = suspended.filter(
      ({ port }) => !wanted.has(port) && !roster.hasForgottenPort(port),
    );
    this.loadedExchange = exchange;
  }

  private async publish({ entries, faces }: FibUpdate): Promise<string[]> {
    const bulk = entries.set.length + entries.remove.length > bulkEntries;
    const [problems] = await Promise.all([
      this.desired.change({ ...entries, bulk }),
      ...[...faces].map(([edge, changes]) => this.edges.send(edge, changes)),
    ]);
    return problems;
  }
}
