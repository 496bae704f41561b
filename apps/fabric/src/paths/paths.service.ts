import { setTimeout as delay } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { portsOfNext } from '@fixp/pipeline';
import { getOrCreate, Rerunner } from '@fixp/util';
import type { SwitchSession } from '../switches/switch-session.js';
import { SwitchesService } from '../switches/switches.service.js';
import { TopologyService } from '../topology/topology.service.js';
import { chooseLabels, type Installed, nextOfLabel } from './choose-label.js';
import { Detours } from './detours.js';
import type { Tree } from './graph.js';
import { InstalledTrees, type NextTarget, type PortList } from './installed-trees.js';
import { Layout } from './layout.js';
import { onEachSwitch } from './on-each-switch.js';

/** How long an old tree stays for the frames that are still on it. */
const drainMs = 500;
/** The longest that building trees waits for the first state of a switch or link. */
const maxDiscoveryMs = 10_000;

export interface NextDefinition {
  id: number;
  plane: string;
  ports: string;
}

/** The switches that should have a next. Absent while its trees cannot be changed. */
interface Placement {
  ingresses: Set<string>;
  switchesByLabel: Map<number, Set<string>>;
}

interface NextPlan {
  target: NextTarget;
  ingresses: string[];
  trees: { label: number; tree: Tree }[];
}

/**
 * Keeps every next's trees, and every link's detours, on the switches. It makes before it breaks:
 * it builds a new tree, moves the ingress switches to it, and retires the old one once that has
 * drained.
 */
@Injectable()
export class PathsService {
  /** Filled by `NextsService`. */
  readonly nexts = new Map<number, NextDefinition>();
  /** An unreachable switch keeps its last known state here. */
  private readonly installed = new Map<string, InstalledTrees>();
  private readonly placements = new Map<number, Placement>();
  private readonly pending = new Set<number>();
  private layout: Layout | undefined;
  private layoutIsStale = false;
  private retirement: Promise<void> | undefined;
  private retireNow = false;
  private lastSwitchover = 0;
  private readonly detours = new Detours(() => (this.lastSwitchover = Date.now()));
  private readonly worker = new Rerunner(() => this.work());

  constructor(
    private readonly switches: SwitchesService,
    private readonly topology: TopologyService,
  ) {
    switches.on('removed', (name) => {
      this.installed.delete(name);
      this.detours.forget(name);
    });
    topology.reroutes.subscribe(() => void this.rebuild());
  }

  async attach(session: SwitchSession): Promise<void> {
    const [trees] = await Promise.all([InstalledTrees.read(session), this.detours.attach(session)]);
    this.installed.set(session.name, trees);
  }

  /** Call it when a link, a switch or a port has changed. */
  rebuild(): Promise<void> {
    this.layoutIsStale = true;
    return this.worker.run();
  }

  install(ids: number[]): Promise<void> {
    ids.forEach((id) => this.pending.add(id));
    return this.worker.run();
  }

  /** Call it when nexts have been freed. */
  retireSoon(): void {
    this.retirement ??= this.retireAfterDraining();
  }

  /** Resolves once the work asked for so far is done, retirement included. */
  async idle(): Promise<void> {
    await this.worker.run();
    await this.retirement;
    await this.worker.run();
  }

  private async retireAfterDraining(): Promise<void> {
    do {
      await delay(drainMs, undefined, { ref: false });
    } while (Date.now() - this.lastSwitchover < drainMs);
    this.retirement = undefined;
    this.retireNow = true;
    await this.worker.run();
  }

  private async work(): Promise<void> {
    let { layout } = this;
    if (!layout || this.layoutIsStale) {
      this.layoutIsStale = false;
      layout = await this.readLayout();
      this.layout = layout;
      [...this.nexts.keys()].forEach((id) => this.pending.add(id));
      await this.build(layout);
      await this.detours.build(layout);
      if (this.hasLeftovers() || this.detours.hasLeftovers(layout)) {
        this.retireSoon();
      }
    } else if (this.pending.size > 0) {
      await this.build(layout);
    }
    if (this.retireNow) {
      this.retireNow = false;
      await this.retire(layout);
    }
  }

  /** Waits to learn of every switch and link, so that a new leader does not move what works. */
  private async readLayout(): Promise<Layout> {
    const { switches, topology } = this;
    while (!switches.exchange) {
      await topology.changes.until(() => switches.exchange !== undefined);
    }
    await topology.changes.until(() => topology.isKnown(), maxDiscoveryMs);
    return new Layout(switches.exchange, topology);
  }

  private async build(layout: Layout): Promise<void> {
    const labels = new Map<string, Map<number, PortList>>();
    const targets = new Map<string, Map<number, NextTarget>>();
    const known = [...this.installed.values()].sort(
      (first, second) => Number(second.session.open) - Number(first.session.open),
    );
    for (const id of this.pending) {
      const next = this.nexts.get(id);
      const plan = next && this.plan(next, layout, known);
      this.placements.delete(id);
      if (!plan) {
        continue;
      }
      const { target, ingresses, trees } = plan;
      const switchesByLabel = new Map<number, Set<string>>();
      this.placements.set(id, { ingresses: new Set(ingresses), switchesByLabel });
      ingresses.forEach((name) => getOrCreate(targets, name, () => new Map()).set(id, target));
      for (const { label, tree } of trees) {
        switchesByLabel.set(label, new Set(tree.outputs.keys()));
        tree.outputs.forEach((ports, name) =>
          getOrCreate(labels, name, () => new Map()).set(label, ports.join(' ')),
        );
      }
    }
    this.pending.clear();
    if (
      !(await onEachSwitch(this.installed, (trees, name) =>
        trees.setLabels(labels.get(name) ?? new Map()),
      ))
    ) {
      // A tree may lack a part. The loss of that switch brings another rebuild.
      this.layoutIsStale = true;
      return;
    }
    await onEachSwitch(this.installed, async (trees, name) => {
      if (await trees.setNexts(targets.get(name) ?? new Map())) {
        this.lastSwitchover = Date.now();
      }
    });
  }

  private plan(
    next: NextDefinition,
    layout: Layout,
    known: InstalledTrees[],
  ): NextPlan | undefined {
    const ports = portsOfNext(next.ports);
    if (ports.local) {
      const target = { ports: ports.numbers.join(' ') };
      return { target, ingresses: layout.switches, trees: [] };
    }
    const edges = layout.edgesOf(next.plane);
    const destinations = layout.portsOf(next.plane, ports.names);
    if (destinations.size > 0 && [...destinations.keys()].every((name) => layout.dead.has(name))) {
      // There is no better tree, and a switch that was only stalled finds its frames waiting.
      return undefined;
    }
    const state: Installed = {
      inUse: [...new Set(known.flatMap((trees) => trees.nexts.get(next.id)?.labels ?? []))],
      portsOf: (name, label) => this.installed.get(name)?.labels.get(label)?.ports,
      isReachable: (name) => this.installed.get(name)?.session.open ?? false,
      usesDownLink: (label) =>
        known.some(({ labels, session }) =>
          labels
            .get(label)
            ?.ports?.split(' ')
            .some((port) => layout.unusedPorts.has(`${session.name}/${port}`)),
        ),
    };
    const trees = chooseLabels(next.id, layout.graph.treesFor(destinations, edges, next.id), state);
    if (trees.length === 0) {
      return undefined;
    }
    const ingresses = edges.filter((name) => trees[0].tree.outputs.has(name));
    return { target: { labels: trees.map(({ label }) => label) }, ingresses, trees };
  }

  private keepsNext(switchName: string, id: number): boolean {
    return this.nexts.has(id) && (this.placements.get(id)?.ingresses.has(switchName) ?? true);
  }

  private isPlaced(switchName: string, label: number): boolean {
    const id = nextOfLabel(label);
    const placement = this.nexts.has(id) ? this.placements.get(id) : undefined;
    return placement?.switchesByLabel.get(label)?.has(switchName) ?? false;
  }

  private hasLeftovers(): boolean {
    return [...this.installed].some(
      ([name, { nexts, labels }]) =>
        [...nexts.keys()].some((id) => !this.keepsNext(name, id)) ||
        [...labels.keys()].some((label) => !this.isPlaced(name, label)),
    );
  }

  private async retire(layout: Layout): Promise<void> {
    if (Date.now() - this.lastSwitchover < drainMs) {
      this.retireSoon();
      return;
    }
    [...this.placements.keys()]
      .filter((id) => !this.nexts.has(id))
      .forEach((id) => this.placements.delete(id));
    await onEachSwitch(this.installed, (trees, name) =>
      trees.removeNexts((id) => this.keepsNext(name, id)),
    );
    // A switch that has never answered may be using any label.
    if (layout.switches.some((name) => !this.installed.has(name))) {
      return;
    }
    await this.detours.retire(layout);
    const pinned = new Set<number>();
    for (const { nexts, session } of this.installed.values()) {
      for (const [id, { labels = [] }] of nexts) {
        labels
          .filter((label) => !session.open || !this.placements.get(id)?.switchesByLabel.has(label))
          .forEach((label) => pinned.add(label));
      }
    }
    await onEachSwitch(this.installed, (trees, name) =>
      trees.removeLabels((label) => pinned.has(label) || this.isPlaced(name, label)),
    );
  }
}
