import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { type Exchange, PeeringPolicy, sectionOf } from '@fixp/model';
import { localInTopic, localOutTopic, localPrefixesTopic } from '@fixp/ndn/bus';
import { manifest, type NdvrSettings, ndvrSchema } from '@fixp/ndn/manifest';
import { keysOf, ndvrPrefix, systemClock, validityProblem } from '@fixp/ndn/ndvr';
import { type Name, nameBytes, parseName } from '@fixp/ndn/p4nf';
import { whenReady } from '@fixp/plane-kit';
import { Bus, Log } from '@fixp/service-kit';
import type { PortRoutes } from '../routes/port-routes.js';
import { RouteBook } from '../routes/route-book.js';
import { Contact } from './contact.js';
import { KeyStore } from './key-store.js';
import { LearnedRoutes } from './learned-routes.js';
import { RouteIndex } from './route-index.js';
import { Session, versionMs } from './session.js';

/** The most prefixes that one port is told of. */
const maxTold = 10_000;
const tickMs = 1000;
/** Tables are also worked out this often, so that old withdrawals leave them. */
const sweepMs = 30_000;

/** Speaks NDVR to each port that has it on. */
@Injectable()
export class RouteServer {
  /** By port id. */
  private readonly sessions = new Map<number, Session>();
  private current: { settings: NdvrSettings; name: Name; policy: PeeringPolicy } | undefined;
  private readonly sharePrefixes: (name: Name, ports: number[]) => void;
  private telling: NodeJS.Timeout | undefined;
  private restMs = versionMs;
  private keysChanged = false;

  constructor(
    private readonly bus: Bus,
    private readonly contact: Contact,
    private readonly keys: KeyStore,
    private readonly log: Log,
    private readonly book: RouteBook,
    private readonly index: RouteIndex,
  ) {
    const shared = bus.share(localPrefixesTopic);
    this.sharePrefixes = (name, ports) => {
      // An empty list of ports would stand for all.
      const names = ports.length > 0 ? [ndvrPrefix, keysOf(name)] : [];
      const prefixes = names.map((prefix) => ({ prefix: nameBytes(prefix), ports }));
      shared.set({ prefixes }, randomUUID());
    };
    bus.subscribe(localInTopic, ({ port, face, packet }) =>
      this.sessions.get(port)?.receive(face, packet),
    );
    index.onChange = () => this.tellSoon();
    keys.onChange = () => {
      this.keysChanged = true;
      this.tellSoon();
    };
    setInterval(() => this.sessions.forEach((session) => session.tick()), tickMs).unref();
    setInterval(() => this.tellSoon(), sweepMs).unref();
  }

  /** Throws UNAVAILABLE until the keys and the settings are loaded. */
  requireName(): Name {
    return whenReady(this.current).name;
  }

  /** Must follow the RouteBook's own `configure`. */
  async configure(exchange: Exchange): Promise<void> {
    if (!this.current) {
      await this.keys.load();
    }
    const settings = ndvrSchema.parse(sectionOf(exchange, manifest)?.ndvr ?? {});
    const isSame = isDeepStrictEqual(settings, this.current?.settings);
    const name = parseName(settings.router);
    this.current = { settings, name, policy: new PeeringPolicy(exchange, manifest.name) };
    for (const [id, session] of this.sessions) {
      if (!isSame || session.routes.closed || !session.routes.port.settings.ndvr) {
        session.stop();
        this.sessions.delete(id);
        await session.synchronise();
      }
    }
    for (const routes of this.book.ports) {
      if (!routes.port.settings.ndvr) {
        const learned = new LearnedRoutes(routes, this.index);
        learned.restored.clear();
        await learned.store([]);
      } else if (this.sessions.has(routes.port.id)) {
        // The rules may now admit routes that were not kept.
        await this.sessions.get(routes.port.id)?.synchronise();
      } else {
        this.sessions.set(routes.port.id, this.open(routes, name, settings));
      }
    }
    this.sharePrefixes(name, [...this.sessions.keys()]);
    this.tellSoon();
  }

  /** Of one member, or with an empty name of all. */
  neighbors(member: string): v1.NdvrNeighbor[] {
    const key = this.current && this.keys.heldFor(this.current.name);
    const ownProblem = key
      ? validityProblem(key.certificate, Date.now())
      : 'the route server has no key to sign its table with; run "fixp ndn key create"';
    return [...this.sessions.values()]
      .filter(({ routes }) => !member || routes.port.member === member)
      .flatMap((session) => session.describe())
      .map((neighbor) => ({ ...neighbor, problems: neighbor.problems.concat(ownProblem ?? []) }));
  }

  private open(routes: PortRoutes, name: Name, settings: NdvrSettings): Session {
    const { id: port, switch: edge } = routes.port;
    const helloMs = settings.helloSeconds * 1000;
    return new Session(routes, {
      index: this.index,
      log: this.log,
      isExcused: (heardAt) => this.contact.explains(edge, heardAt, settings.graceSeconds * 1000),
      tellSoon: () => this.tellSoon(),
      tellNow: (session) => this.tell(session),
      world: {
        name,
        clock: systemClock,
        random: Math.random,
        // A port is no shared radio, so nothing is gained by waiting.
        timers: { helloMs, fetchMs: [0, 20], deferMs: 0, answerMs: [0, 0] },
        send: (face, packet, kind) =>
          this.bus.publish(localOutTopic(edge), { port, face, packet, standing: kind === 'hello' }),
        faces: () => [],
        key: () => this.keys.heldFor(name),
        anchors: () => this.keys.anchors,
      },
    });
  }

  /** However routes churn, this takes at most a fifth of the plane's time. */
  private tellSoon(): void {
    this.telling ??= setTimeout(() => {
      const start = performance.now();
      this.telling = undefined;
      this.sessions.forEach((session) => session.hasNeighbors && this.tell(session));
      this.keysChanged = false;
      this.restMs = Math.max(versionMs, 4 * (performance.now() - start));
    }, this.restMs).unref();
  }

  /** A port is told what its member may reach, less what the port itself leads to. */
  private tell(session: Session): void {
    const { policy } = whenReady(this.current);
    const { member } = session.routes.port;
    const costs = new Map<string, number>();
    let omitted = 0;
    for (const { uri, origins } of this.index.reachable) {
      const allowed = origins.filter(({ routes }) => policy.allows(member, routes.port.member));
      if (allowed.length === 0 || origins.some(({ routes }) => routes === session.routes)) {
        continue;
      }
      if (costs.size < maxTold) {
        const hops = allowed.map(
          ({ routes, route }) => this.sessions.get(routes.port.id)?.costOf(route) ?? 0,
        );
        costs.set(uri, Math.min(...hops) + 1);
      } else {
        omitted += 1;
      }
    }
    session.tell(costs, omitted, this.keysChanged);
  }
}
