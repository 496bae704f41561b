import { busV1 } from '@fixp/api';
import { type Link, type LinkEnd, portName } from '@fixp/model';

export const probeTickMs = 75;
/** A healthy link is probed at every third tick, and one that missed a probe at every tick. */
const idleTicks = 3;
/** In a large fabric that interval stretches, to keep to 2,000 probes a second. */
const maxProbesPerTick = 150;
const missesUntilDown = 4;
const ticksUntilEchoIsLost = 14;

interface Prober {
  isReachable(switchName: string): boolean;
  /** Sends a probe out of a link's end. The far switch sends it back. */
  probe(end: LinkEnd): void;
  /** Sends a frame that the switch returns at once. */
  echo(switchName: string): void;
}

interface MonitoredLink extends Link {
  health: busV1.LinkHealth;
  /** Probes sent since one last came back. */
  misses: number;
}

const { LINK_HEALTH_UP: up, LINK_HEALTH_DOWN: down } = busV1.LinkHealth;
const unknown = busV1.LinkHealth.LINK_HEALTH_UNSPECIFIED;

/**
 * Decides from probes which links work. A lost probe counts only once both switches have returned
 * an echo sent after it, so a switch that is slow, frozen or cut off never takes a link down.
 */
export class LinkMonitor {
  private states = new Map<string, MonitoredLink>();
  /** The tick at which each unanswered echo was sent. */
  private readonly echoes = new Map<string, number>();
  private ticks = 0;

  constructor(
    private readonly prober: Prober,
    private readonly onChange: (link: MonitoredLink) => void,
  ) {}

  all(): MonitoredLink[] {
    return [...this.states.values()];
  }

  /** Both ends of each link that is down. */
  downPorts(): Set<string> {
    const links = this.all().filter(({ health }) => health === down);
    return new Set(links.flatMap(({ ends }) => ends.map(portName)));
  }

  configure(links: Link[]): void {
    const before = this.states;
    this.states = new Map();
    for (const { ends } of links) {
      const name = portName(ends[0]);
      const old = before.get(name);
      const same = old !== undefined && portName(old.ends[1]) === portName(ends[1]);
      this.states.set(name, same ? { ...old, ends } : { ends, health: unknown, misses: 0 });
    }
  }

  /** A switch that is back may have lost its ports, so its working links are probed anew. */
  onReachable(switchName: string): void {
    this.echoes.delete(switchName);
    for (const link of this.states.values()) {
      if (link.health !== down && link.ends.some((end) => end.switch === switchName)) {
        link.health = unknown;
        link.misses = 0;
      }
    }
  }

  /** Whether some link that can be probed is not yet known to be up or down. */
  isProbing(): boolean {
    return this.all().some((link) => link.health === unknown && this.canProbe(link));
  }

  onEcho(switchName: string): void {
    this.echoes.delete(switchName);
  }

  /** `reflectedBy` tells whether the probe was sent back by the given end. */
  onProbe(port: string, reflectedBy: (end: LinkEnd) => boolean): void {
    const link = this.states.get(port);
    if (link && reflectedBy(link.ends[1])) {
      link.misses = 0;
      this.setHealth(link, up);
    }
  }

  tick(): void {
    this.ticks++;
    const rounds = Math.ceil(this.states.size / (maxProbesPerTick * idleTicks));
    const toEcho = new Set<string>();
    [...this.states.values()].forEach((link, position) => {
      if (!this.canProbe(link)) {
        return;
      }
      if (link.health === down || (link.health === up && link.misses === 0)) {
        if (this.ticks % (rounds * idleTicks) === (position % rounds) * idleTicks) {
          link.misses = 1;
          this.prober.probe(link.ends[0]);
        }
        return;
      }
      const switches = link.ends.map((end) => end.switch);
      const waiting = switches.filter((name) => this.echoes.has(name));
      if (waiting.length > 0) {
        waiting.filter((name) => this.isEchoLost(name)).forEach((name) => toEcho.add(name));
      } else if (link.misses > missesUntilDown) {
        this.setHealth(link, down);
      } else {
        link.misses++;
        this.prober.probe(link.ends[0]);
        switches.forEach((name) => toEcho.add(name));
      }
    });
    for (const name of toEcho) {
      this.echoes.set(name, this.ticks);
      this.prober.echo(name);
    }
  }

  private isEchoLost(switchName: string): boolean {
    return this.ticks - (this.echoes.get(switchName) ?? this.ticks) >= ticksUntilEchoIsLost;
  }

  private canProbe(link: Link): boolean {
    return link.ends.every((end) => this.prober.isReachable(end.switch));
  }

  private setHealth(link: MonitoredLink, health: busV1.LinkHealth): void {
    if (link.health !== health) {
      link.health = health;
      this.onChange(link);
    }
  }
}
