import { setTimeout as delay, setImmediate as yieldTurn } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { type Exchange, sectionOf } from '@fixp/model';
import { edgeSetBit, type Network } from '@fixp/ndn/adap';
import { manifest } from '@fixp/ndn/manifest';
import { formatName } from '@fixp/ndn/p4nf';
import { maxFirstContactMs, TopologyFeed, DesiredEntries } from '@fixp/plane-kit';
import { Metrics } from '@fixp/service-kit';
import { Changes, Rerunner, settlesWithin } from '@fixp/util';
import { npcPortsOf } from '../edges/edge-config.js';
import { PinsService } from '../pins/pins.service.js';
import { RoutingTable } from '../routing/routing-table.js';
import { LinkMonitor } from './link-monitor.js';
import { type Edge, type StackRoute, StackTables } from './stack-tables.js';
import { PinTable } from './steering.js';

/** How long packets that an edge sent by an old route may still be on their way. */
const drainMs = 500;

/** The routes to one destination, and what they were made from. */
interface Plan {
  network: Network;
  pins: PinTable;
  ends: string;
  routes: StackRoute[];
}

/** Under `core: adap`, keeps a route from each edge to each other edge and each set of edges. */
@Injectable()
export class AdapService {
  private exchange: Exchange | undefined;
  private pins = new PinTable();
  private hasStarted = false;
  private readonly edgeSets = new Map<number, readonly string[]>();
  private readonly monitor = new LinkMonitor();
  private readonly tables = new StackTables();
  private readonly plans = new Map<number, Plan>();
  /** Replaced routes whose edge is unreachable, and may still be using them. */
  private replaced: StackRoute[] = [];
  private retired: Promise<unknown> = Promise.resolve();
  private checkTimer: NodeJS.Timeout | undefined;
  private readonly changes = new Changes();
  private readonly updating = new Rerunner(() => this.update());

  constructor(
    routingTable: RoutingTable,
    private readonly topology: TopologyFeed,
    private readonly desired: DesiredEntries,
    private readonly pinned: PinsService,
    metrics: Metrics,
  ) {
    metrics.sampled(
      'fixp_ndn_pinned_path_up',
      '1 if a pinned path works, and 0 while its traffic goes another way.',
      ['prefix', 'path'],
      () =>
        this.pins.all.map(({ prefix, path }) => [
          { prefix: prefix === undefined ? '' : formatName(prefix), path: path.join(' ') },
          Number(this.carries(path)),
        ]),
    );
    routingTable.onEdgeSet = (output, edges) => {
      if (edges) {
        this.edgeSets.set(edgeSetBit + output, edges);
      } else {
        this.edgeSets.delete(edgeSetBit + output);
      }
      this.updateSoon();
    };
    topology.onChange(() => this.checkLinks());
    pinned.changes.subscribe(() => this.takePins());
  }

  private get isOn(): boolean {
    return this.exchange !== undefined && sectionOf(this.exchange, manifest)?.core === 'adap';
  }

  async configure(exchange: Exchange): Promise<void> {
    this.exchange = exchange;
    this.takePins();
    if (!this.hasStarted) {
      // The fabric removes what is not declared now, though the switches may be using it.
      await this.linksProbed(maxFirstContactMs);
      this.checkLinks(true);
      this.hasStarted = true;
      await this.updating.run();
    }
  }

  async settle(timeoutMs: number): Promise<string[]> {
    const written = this.linksProbed(timeoutMs)
      .then(() => this.updating.run())
      .then(() => this.retired);
    return (await settlesWithin(written, timeoutMs))
      ? []
      : ['The ndn plane is still writing the stacks of NDN-ADAP'];
  }

  carries(path: readonly string[]): boolean {
    return this.isOn && this.monitor.network.carries(path);
  }

  private takePins(): void {
    const pins = new PinTable(this.pinned.all);
    this.pins = pins.key === this.pins.key ? this.pins : pins;
    this.checkLinks();
  }

  private linksProbed(timeoutMs: number): Promise<boolean> {
    const isKnown = (): boolean => this.topology.current !== undefined && this.monitor.allProbed;
    return this.changes.until(() => !this.isOn || isKnown(), timeoutMs);
  }

  private checkLinks(atOnce = false): void {
    const { current } = this.topology;
    if (!current || !this.exchange) {
      return;
    }
    const now = performance.now();
    const due = this.monitor.observe(this.exchange.links, current, now, atOnce);
    clearTimeout(this.checkTimer);
    this.checkTimer =
      due === undefined ? due : setTimeout(() => this.checkLinks(), due - now).unref();
    this.changes.notify();
    this.updateSoon();
  }

  private updateSoon(): void {
    if (this.hasStarted) {
      void this.updating.run();
    }
  }

  /** Builds new routes beside the old ones, switches the edges over, then removes the old. */
  private async update(): Promise<void> {
    const { made, left } = await this.replan();
    await this.desired.change({ set: made.flatMap(({ along }) => along) });
    await this.desired.change({
      set: made.map(({ start }) => start),
      remove: left.map(({ start }) => start),
    });
    // A route with no entries along it has none to wait for.
    left.filter(({ along }) => along.length === 0).forEach((route) => this.tables.release(route));
    this.retire(left.filter(({ along }) => along.length > 0));
  }

  private async replan(): Promise<{ made: StackRoute[]; left: StackRoute[] }> {
    const edges: Edge[] = this.exchange && this.isOn ? [...npcPortsOf(this.exchange).values()] : [];
    const wanted = new Map<number, readonly string[]>([
      ...edges.map((edge) => [edge.id, [edge.switch]] as const),
      ...(this.isOn ? this.edgeSets : []),
    ]);
    const sources = edges.map((edge) => `${edge.id} ${edge.switch}`).join();
    const { pins } = this;
    const { network } = this.monitor;
    const made: StackRoute[] = [];
    const left: StackRoute[] = [];
    for (const destination of new Set([...wanted.keys(), ...this.plans.keys()])) {
      const targets = wanted.get(destination);
      const plan = this.plans.get(destination);
      const ends = `${sources} to ${targets?.join()}`;
      if (plan?.network === network && plan.pins === pins && plan.ends === ends) {
        continue;
      }
      left.push(...(plan?.routes ?? []));
      this.plans.delete(destination);
      if (targets) {
        const routes = edges.flatMap((edge) =>
          pins
            .steerings(network, edge.switch, targets)
            .flatMap(
              (steering) =>
                this.tables.acquire(network, edge, destination, targets, steering) ?? [],
            ),
        );
        this.plans.set(destination, { network, pins, ends, routes });
        made.push(...routes);
        await yieldTurn();
      }
    }
    return { made, left };
  }

  /** An edge that cannot be reached may still be sending by its old routes, so those stay. */
  private retire(left: StackRoute[]): void {
    const lost = new Set(this.exchange?.switches.map(({ name }) => name));
    this.topology.current?.switches.forEach(
      ({ name, reachable }) => reachable && lost.delete(name),
    );
    const replaced = this.replaced.concat(left);
    const due = replaced.filter(({ source }) => !lost.has(source));
    this.replaced = replaced.filter(({ source }) => lost.has(source));
    if (due.length > 0) {
      this.retired = delay(drainMs).then(() =>
        this.desired.change({ remove: due.flatMap((route) => this.tables.release(route)) }),
      );
    }
  }
}
