import {
  createKey,
  defaultTimers,
  type Key,
  type NextHop,
  Router,
  type RouterContext,
  wiredTimers,
} from '@fixp/ndn/ndvr';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import type { Link, Topology } from './topology.js';
import { VirtualClock } from './virtual-clock.js';

const validity = { notBefore: 0, notAfter: Date.UTC(2100, 0) };

/** `radio` is the default. */
export type TimerSet = 'radio' | 'wired';

export interface NetworkOptions {
  multipath: boolean;
  helloMs: number;
  timers?: TimerSet;
  random(): number;
}

export interface Node {
  name: string;
  /** The one prefix that it originates. */
  prefix: string;
  key: Key;
  /** By face, which is the name of the node at the other end. */
  links: Map<string, { link: Link; peer: Node }>;
  /** Undefined while it is stopped. */
  router: Router | undefined;
}

/** Routers, with real keys and packets, on links that delay and lose them. */
export class Network {
  readonly clock = new VirtualClock();
  readonly nodes: Node[];
  /** NDVR's packets, counted once for each link that they are put on. */
  readonly sent: Record<Parameters<RouterContext['send']>[2], number> = {
    hello: 0,
    interest: 0,
    data: 0,
  };
  /** These carry nothing, and their ends are not told. */
  readonly cut = new Set<Link>();
  onRoute: ((node: Node, prefix: string) => void) | undefined;
  private readonly networkKey = createKey(parseName('/ndn'), validity);

  /** The routers start at random times within one hello interval. */
  constructor(
    topology: Topology,
    private readonly options: NetworkOptions,
  ) {
    this.nodes = topology.nodes.map((name) => ({
      name,
      prefix: formatName(parseName(`/ndn/${name}-site`)),
      key: createKey(parseName(`/ndn/%C1.Router/${name}`), validity, this.networkKey),
      links: new Map(),
      router: undefined,
    }));
    for (const link of topology.links) {
      const [first, second] = link.ends.map((index) => this.nodes[index]);
      first.links.set(second.name, { link, peer: second });
      second.links.set(first.name, { link, peer: first });
    }
    for (const node of this.nodes) {
      this.clock.after(options.random() * options.helloMs, () => this.start(node));
    }
  }

  /** With nothing remembered but its key. */
  start(node: Node): void {
    const { multipath, helloMs, timers, random } = this.options;
    const anchors = [this.networkKey.certificate];
    node.router ??= new Router({
      name: node.key.certificate.identity,
      clock: this.clock,
      random,
      timers: { ...(timers === 'wired' ? wiredTimers : defaultTimers), helloMs },
      multipath,
      faces: () => node.links.keys(),
      key: () => node.key,
      anchors: () => anchors,
      send: (face, packet, kind) => {
        this.sent[kind] += 1;
        this.cross(node, face, (peer) => peer.router?.receive(node.name, packet));
      },
      onRoute: (prefix) => this.onRoute?.(node, prefix),
    });
    node.router.advertise(node.prefix);
  }

  stop(node: Node): void {
    node.router?.stop();
    node.router = undefined;
  }

  /** Calls `arrive` after the link's delay, unless the packet is lost. */
  cross(from: Node, face: string, arrive: (peer: Node) => void): void {
    const end = from.links.get(face);
    if (!end || (end.link.loss > 0 && this.options.random() < end.link.loss)) {
      return;
    }
    this.clock.after(end.link.delayMs, () => {
      if (end.peer.router && !this.cut.has(end.link)) {
        arrive(end.peer);
      }
    });
  }

  nextHops(node: Node, origin: Node): readonly NextHop[] {
    return node.router?.nextHops(origin.prefix) ?? [];
  }

  /** The hop count from each node that can reach the origin now. */
  distancesTo(origin: Node): Map<Node, number> {
    const distances = new Map(origin.router ? [[origin, 0]] : []);
    for (const [node, distance] of distances) {
      for (const { link, peer } of node.links.values()) {
        if (peer.router && !this.cut.has(link) && !distances.has(peer)) {
          distances.set(peer, distance + 1);
        }
      }
    }
    return distances;
  }

  /** Whether each router's best hops lie on shortest paths, and it has none where there is no path. */
  isConverged(): boolean {
    return this.nodes.every((origin) => {
      const distances = this.distancesTo(origin);
      return this.nodes.every((node) => {
        const best = this.nextHops(node, origin).at(0);
        const end = best && node.links.get(best.face);
        const distance = distances.get(node);
        if (!distance) {
          return !best;
        }
        return (
          best?.cost === distance &&
          end !== undefined &&
          !this.cut.has(end.link) &&
          distances.get(end.peer) === distance - 1
        );
      });
    });
  }
}
