import { setTimeout as delay, setImmediate as yieldTurn } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { type Exchange, sectionOf } from '@fixp/model';
import { edgeSetBit, type Network } from '@fixp/ndn/adap';
import { manifest } from '@fixp/ndn/manifest';
import { maxFirstContactMs, TopologyFeed, DesiredEntries } from '@fixp/plane-kit';
import { Changes, Rerunner, settlesWithin } from '@fixp/util';
import { npcPortsOf } from '../edges/edge-config.js';
import { Router } from '../routing/router.js';
import { LinkWatch } from './link-watch.js';
import { type Edge, type StackRoute, StackTables } from './stack-tables.js';

/** How long packets that an edge sent by an old route may still be on their way. */
const lingerMs = 500;

/** The routes to one destination, and what they were made from. */
interface Plan {
  network: Network;
  ends: string;
  routes: StackRoute[];
}

/** Under `core: adap`, keeps a route from each edge to each other edge and each set of edges. */
@Injectable()
export class AdapCore {
  private exchange: Exchange | undefined;
  private hasStarted = false;
  private readonly edgeSets = new Map<number, readonly string[]>();
  private readonly watch = new LinkWatch();
  private readonly tables = new StackTables();
  private readonly plans = new Map<number, Plan>();
  /** Routes that their edges have been told to leave. */
  private replaced: StackRoute[] = [];
  private retired: Promise<unknown> = Promise.resolve();
  private nextLook: NodeJS.Timeout | undefined;
  private readonly changes = new Changes();
  private readonly updating = new Rerunner(() => this.update());

  constructor(
    router: Router,
    private readonly topology: TopologyFeed,
    private readonly desired: DesiredEntries,
  ) {
    router.onEdgeSet = (output, edges) => {
      if (edges) {
        this.edgeSets.set(edgeSetBit + output, edges);
      } else {
        this.edgeSets.delete(edgeSetBit + output);
      }
      this.updateSoon();
    };
    topology.onChange(() => this.look());
  }

  private get isOn(): boolean {
    return this.exchange !== undefined && sectionOf(this.exchange, manifest)?.core === 'adap';
  }

  async configure(exchange: Exchange): Promise<void> {
    this.exchange = exchange;
    this.look();
    if (!this.hasStarted) {
      // The fabric removes what is not declared now, though the switches may be using it.
      await this.linksProbed(maxFirstContactMs);
      this.look(true);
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

  private linksProbed(timeoutMs: number): Promise<boolean> {
    const isKnown = (): boolean => this.topology.current !== undefined && this.watch.allProbed;
    return this.changes.until(() => !this.isOn || isKnown(), timeoutMs);
  }

  private look(atOnce = false): void {
    const { current } = this.topology;
    if (!current || !this.exchange) {
      return;
    }
    const now = performance.now();
    const due = this.watch.observe(this.exchange.links, current, now, atOnce);
    clearTimeout(this.nextLook);
    this.nextLook = due === undefined ? due : setTimeout(() => this.look(), due - now).unref();
    this.changes.notify();
    this.updateSoon();
  }

  private updateSoon(): void {
    if (this.hasStarted) {
      void this.updating.run();
    }
  }

  /** Builds new routes beside the old ones, flips the edges, then retires the old. */
  private async update(): Promise<void> {
    const { made, left } = await this.replan();
    await this.desired.change({ set: made.flatMap(({ along }) => along) });
    await this.desired.change({
      set: made.map(({ start }) => start),
      remove: left.map(({ start }) => start),
    });
    this.retire(left.filter(({ along }) => along.length > 0));
  }

  private async replan(): Promise<{ made: StackRoute[]; left: StackRoute[] }> {
    const edges: Edge[] = this.exchange && this.isOn ? [...npcPortsOf(this.exchange).values()] : [];
    const wanted = new Map<number, readonly string[]>([
      ...edges.map((edge) => [edge.id, [edge.switch]] as const),
      ...(this.isOn ? this.edgeSets : []),
    ]);
    const sources = edges.map((edge) => `${edge.id} ${edge.switch}`).join();
    const { network } = this.watch;
    const made: StackRoute[] = [];
    const left: StackRoute[] = [];
    for (const destination of new Set([...wanted.keys(), ...this.plans.keys()])) {
      const targets = wanted.get(destination);
      const plan = this.plans.get(destination);
      const ends = `${sources} to ${targets?.join()}`;
      if (plan?.network === network && plan.ends === ends) {
        continue;
      }
      left.push(...(plan?.routes ?? []));
      this.plans.delete(destination);
      if (targets) {
        const routes = edges.flatMap(
          (edge) => this.tables.acquire(network, edge, destination, targets) ?? [],
        );
        this.plans.set(destination, { network, ends, routes });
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
      this.retired = delay(lingerMs).then(() =>
        this.desired.change({ remove: due.flatMap((route) => this.tables.release(route)) }),
      );
    }
  }
}
