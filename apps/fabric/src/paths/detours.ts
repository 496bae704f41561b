import { portName } from '@fixp/model';
import { getOrCreate } from '@fixp/util';
import type { SwitchSession } from '../switches/switch-session.js';
import { type Crossing, crossingsOf, DetourPaths } from './detour-paths.js';
import { detourIds, type Hop, hopKey, InstalledDetours, type Start } from './installed-detours.js';
import type { Layout } from './layout.js';
import { onEachSwitch } from './on-each-switch.js';

interface Plan {
  starts: Map<string, Map<number, Start>>;
  hops: Map<string, Map<number, Hop>>;
}

/**
 * Keeps a detour for each end of each link on the switches. Like a tree, a new detour is built
 * beside the old one, whose hops stay until `retire`.
 */
export class Detours {
  /** An unreachable switch keeps its last known state here. */
  private readonly installed = new Map<string, InstalledDetours>();

  /** `onSwitchover` is called when a link has left a detour that frames may still be on. */
  constructor(private readonly onSwitchover: () => void) {}

  async attach(session: SwitchSession): Promise<void> {
    this.installed.set(session.name, await InstalledDetours.read(session));
  }

  forget(switchName: string): void {
    this.installed.delete(switchName);
  }

  async build(layout: Layout): Promise<void> {
    const { starts, hops } = this.plan(layout);
    const isComplete = await onEachSwitch(this.installed, (state, name) =>
      state.addHops(hops.get(name) ?? new Map()),
    );
    // The loss of a switch brings another build.
    if (isComplete) {
      await onEachSwitch(this.installed, async (state, name) => {
        if (await state.setStarts(starts.get(name) ?? new Map())) {
          this.onSwitchover();
        }
      });
    }
  }

  hasLeftovers(layout: Layout): boolean {
    return [...this.unusedHops(layout).values()].some((keys) => keys.length > 0);
  }

  /** Call it only when every switch has been read, since any may be using any hop. */
  async retire(layout: Layout): Promise<void> {
    const unused = this.unusedHops(layout);
    await onEachSwitch(this.installed, (state, name) => state.removeHops(unused.get(name) ?? []));
  }

  private plan(layout: Layout): Plan {
    const isReachable = (name: string): boolean => this.installed.get(name)?.session.open ?? false;
    const good = new Set(layout.goodLinks.flatMap(({ ends }) => ends.map(portName)));
    const paths = new DetourPaths(
      layout.goodLinks.filter(({ ends }) => ends.every((end) => isReachable(end.switch))),
    );
    const plan: Plan = { starts: new Map(), hops: new Map() };
    for (const link of layout.links.flatMap(crossingsOf)) {
      const { switch: name, number } = link.near;
      if (!isReachable(name)) {
        continue;
      }
      const start = this.installed.get(name)?.starts.get(number);
      const path = paths.round(link);
      let planned = path && this.place(plan, link, path, start?.detour);
      if (!planned && start) {
        // A switch that is cut off can learn no new detour, but still passes on those that it has.
        const { crossings, isWhole } = this.follow(layout, name, start);
        const works = isWhole && crossings.every(({ near }) => good.has(portName(near)));
        planned = works ? start : undefined;
      }
      if (planned) {
        getOrCreate(plan.starts, name, () => new Map()).set(number, planned);
      }
    }
    return plan;
  }

  /** Gives a path the id that it has, or else the lowest that is free on all its links. */
  private place(plan: Plan, link: Crossing, path: Crossing[], current = 1): Start | undefined {
    const hops = path.map(({ far }, index) => ({
      far,
      hop: { arrives: index === path.length - 1, port: (path[index + 1]?.near ?? link.far).number },
    }));
    const fits = (detour: number): boolean =>
      hops.every(({ far, hop }) => {
        const key = hopKey(far.number, detour);
        const held =
          plan.hops.get(far.switch)?.get(key) ?? this.installed.get(far.switch)?.hops.get(key);
        return !held || (held.arrives === hop.arrives && held.port === hop.port);
      });
    let detour = fits(current) ? current : 1;
    while (detour < detourIds && !fits(detour)) {
      detour++;
    }
    if (detour === detourIds) {
      return undefined;
    }
    for (const { far, hop } of hops) {
      getOrCreate(plan.hops, far.switch, () => new Map()).set(hopKey(far.number, detour), hop);
    }
    return { detour, port: path[0].near.number };
  }

  /** The links that a detour crosses as the switches have it now. */
  private follow(
    layout: Layout,
    from: string,
    { detour, port }: Start,
  ): { crossings: Crossing[]; isWhole: boolean } {
    const crossings: Crossing[] = [];
    let crossing = layout.crossings.get(portName({ switch: from, number: port }));
    while (crossing && !crossings.includes(crossing)) {
      crossings.push(crossing);
      const { switch: name, number } = crossing.far;
      const hop = this.installed.get(name)?.hops.get(hopKey(number, detour));
      if (hop?.arrives) {
        return { crossings, isWhole: true };
      }
      crossing = hop && layout.crossings.get(portName({ switch: name, number: hop.port }));
    }
    return { crossings, isWhole: false };
  }

  private unusedHops(layout: Layout): Map<string, number[]> {
    const used = new Map<string, Set<number>>();
    for (const [name, { starts }] of this.installed) {
      for (const start of starts.values()) {
        for (const { far } of this.follow(layout, name, start).crossings) {
          getOrCreate(used, far.switch, () => new Set()).add(hopKey(far.number, start.detour));
        }
      }
    }
    return new Map(
      [...this.installed].map(([name, { hops }]) => [
        name,
        [...hops.keys()].filter((key) => !used.get(name)?.has(key)),
      ]),
    );
  }
}
