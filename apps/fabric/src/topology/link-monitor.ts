import { busV1 } from '@fixp/api';
import { type Link, type LinkEnd, portName } from '@fixp/model';
import { LinkQuality, type QualityFault } from './link-quality.js';
import type { Probe, ReturnedProbe } from './probe-frame.js';

export const probeTickMs = 75;
/** A healthy link is probed at every third tick, and one that missed a probe at every tick. */
const idleTicks = 3;
/** In a large fabric that interval stretches, to keep to 2,000 probes a second. */
const maxProbesPerTick = 150;
const missesUntilDown = 4;
const ticksUntilEchoIsLost = 14;

interface Prober {
  isReachable(switchName: string): boolean;
  /** Whether it has been unreachable for so long that it may be dead. */
  isLost(switchName: string): boolean;
  /** The MTU of a link's full-size probes, or 0 if it needs none. */
  fullSizeOf(link: Link): number;
  /** Whether a switch has said that the link's interface is too narrow. */
  isNarrow(link: Link): boolean;
  /** Sends a probe out of a link's end. The far switch sends it back. */
  probe(end: LinkEnd, probe: Probe): void;
  /** Sends a frame that the switch returns at once. */
  echo(switchName: string): void;
}

export type LinkFault = QualityFault | 'mtu_too_small' | 'switch_unreachable';

export interface MonitoredLink extends Link {
  health: busV1.LinkHealth;
  fault?: LinkFault;
}

interface LinkState extends MonitoredLink {
  /** Probes sent since one last came back. */
  misses: number;
  quality: LinkQuality;
}

const { LINK_HEALTH_UP: up, LINK_HEALTH_DOWN: down } = busV1.LinkHealth;
const unknown = busV1.LinkHealth.LINK_HEALTH_UNSPECIFIED;

/**
 * Decides from probes which links work. A lost probe counts only once the switches have returned an
 * echo sent after it, so one that is slow never takes a link down. A switch turns probes round
 * without the fabric, so they also tell one that is cut off from one that is dead.
 */
export class LinkMonitor {
  private states: LinkState[] = [];
  private byEnd = new Map<string, LinkState>();
  /** The tick at which each unanswered echo was sent. */
  private readonly echoes = new Map<string, number>();
  private ticks = 0;

  constructor(
    private readonly prober: Prober,
    private readonly onChange: (link: MonitoredLink) => void,
  ) {}

  private get now(): number {
    return this.ticks * probeTickMs;
  }

  all(): MonitoredLink[] {
    return [...this.states];
  }

  /** Both ends of each link that is down. */
  downPorts(): Set<string> {
    const links = this.states.filter(({ health }) => health === down);
    return new Set(links.flatMap(({ ends }) => ends.map(portName)));
  }

  configure(links: Link[]): void {
    this.states = links.map(({ ends, drained }) => {
      const [first, second] = ends.map((end) => this.byEnd.get(portName(end)));
      const fresh = { health: unknown, misses: 0, quality: new LinkQuality() };
      return { ...(first && first === second ? first : fresh), ends, drained };
    });
    this.byEnd = new Map(
      this.states.flatMap((link) => link.ends.map((end) => [portName(end), link] as const)),
    );
  }

  /** A switch that is back may have lost its ports, so its links are probed anew. */
  onReachable(switchName: string): void {
    this.echoes.delete(switchName);
    for (const link of this.states) {
      if (link.ends.some((end) => end.switch === switchName)) {
        link.quality.excuseLosses();
        if (link.health !== down || link.fault === 'switch_unreachable') {
          link.health = unknown;
          link.fault = this.faultOf(link);
          link.misses = 0;
        }
      }
    }
  }

  /** Call it when `isNarrow` may have changed. */
  reviewFaults(): void {
    this.states
      .filter(({ fault }) => fault !== 'switch_unreachable')
      .forEach((link) => this.report(link, link.health, this.faultOf(link)));
  }

  /** Whether some link that can be probed is not yet known to be up or down. */
  isProbing(): boolean {
    return this.states.some((link) => link.health === unknown && this.probingEnds(link).length > 0);
  }

  onEcho(switchName: string): void {
    this.echoes.delete(switchName);
  }

  onProbe(port: string, probe: ReturnedProbe): void {
    const link = this.byEnd.get(port);
    const far = link?.ends.find((end) => portName(end) !== port);
    if (!link || !far || !probe.wasReflectedBy(far)) {
      return;
    }
    if (probe.isFullSize) {
      link.quality.onFullSize();
    } else {
      link.misses = 0;
      link.quality.onSmall(probe.sequence, this.now);
      this.report(link, up, this.faultOf(link));
    }
  }

  tick(): void {
    this.ticks++;
    const rounds = Math.ceil(this.states.length / (maxProbesPerTick * idleTicks));
    const toEcho = new Set<string>();
    this.states.forEach((link, position) => {
      const ends = this.probingEnds(link);
      if (ends.length === 0) {
        return;
      }
      if (link.health === down || (link.health === up && link.misses === 0)) {
        const isItsTurn = this.ticks % (rounds * idleTicks) === (position % rounds) * idleTicks;
        if (isItsTurn || (link.health === up && link.quality.isInDoubt)) {
          link.misses = 1;
          this.probe(link, ends[0]);
        }
        return;
      }
      const switches = ends.map((end) => end.switch);
      const waiting = switches.filter((name) => this.echoes.has(name));
      if (waiting.length > 0) {
        waiting.filter((name) => this.isEchoLost(name)).forEach((name) => toEcho.add(name));
      } else if (link.misses > missesUntilDown) {
        this.takeDown(link, ends.length === 1);
      } else {
        link.misses++;
        this.probe(link, ends[0]);
        switches.forEach((name) => toEcho.add(name));
      }
    });
    for (const name of toEcho) {
      this.echoes.set(name, this.ticks);
      this.prober.echo(name);
    }
  }

  private probe(link: LinkState, from: LinkEnd): void {
    const mtu = link.fault === 'mtu_too_small' ? 0 : this.prober.fullSizeOf(link);
    const { sequence, withFullSize } = link.quality.nextProbe(mtu > 0);
    if (withFullSize) {
      this.prober.probe(from, { sequence, mtu });
    }
    this.prober.probe(from, { sequence });
  }

  private takeDown(link: LinkState, isSwitchLost: boolean): void {
    link.quality.excuseLosses();
    if (link.health === up && !isSwitchLost) {
      link.quality.onFailure(this.now);
    }
    this.report(link, down, isSwitchLost ? 'switch_unreachable' : this.faultOf(link));
  }

  private faultOf(link: LinkState): LinkFault | undefined {
    return this.prober.isNarrow(link) ? 'mtu_too_small' : link.quality.faultAt(this.now);
  }

  private isEchoLost(switchName: string): boolean {
    return this.ticks - (this.echoes.get(switchName) ?? this.ticks) >= ticksUntilEchoIsLost;
  }

  /** Its reachable ends. None while a switch has only just stopped answering. */
  private probingEnds({ ends }: Link): LinkEnd[] {
    const { isReachable, isLost } = this.prober;
    const isSettled = ends.every((end) => isReachable(end.switch) || isLost(end.switch));
    return isSettled ? ends.filter((end) => isReachable(end.switch)) : [];
  }

  private report(link: LinkState, health: busV1.LinkHealth, fault?: LinkFault): void {
    if (link.health !== health || link.fault !== fault) {
      Object.assign(link, { health, fault });
      this.onChange(link);
    }
  }
}
