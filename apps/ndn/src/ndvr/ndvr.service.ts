import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { busV1, v1 } from '@fixp/api';
import { type Exchange, PeeringPolicy, sectionOf } from '@fixp/model';
import { helloIntervalMs, localOutTopic, localPrefixesTopic } from '@fixp/ndn/bus';
import { manifest, type NdvrSettings, ndvrSchema } from '@fixp/ndn/manifest';
import {
  defaultTimers,
  keysOf,
  ndvrPrefix,
  systemClock,
  validityProblem,
  wiredTimers,
} from '@fixp/ndn/ndvr';
import { type Name, nameBytes, parseName } from '@fixp/ndn/p4nf';
import { LeaseGrace, whenReady } from '@fixp/plane-kit';
import { Bus, Log } from '@fixp/service-kit';
import { KeysService } from '../keys/keys.service.js';
import type { PortRoutes } from '../routes/port-routes.js';
import { RoutesService } from '../routes/routes.service.js';
import { LearnedRoutes } from './learned-routes.js';
import { NdvrSession, versionMs } from './ndvr-session.js';
import { type Reachable, reachablePrefixes } from './reachable.js';

/** Per port. */
const maxAdvertised = 10_000;
const tickMs = 1000;
/** Tables are also recomputed this often, to drop old withdrawals. */
const sweepMs = 30_000;

/** Well below a neighbour's timeout of three seconds, so that an outage is seen first. */
const maxSilenceMs = 2.5 * helloIntervalMs;

/** The route server: it runs NDVR on each port that enables it. */
@Injectable()
export class NdvrService {
  /** By edge. It tells an outage between an NPC and the plane from a neighbour's own silence. */
  readonly grace = new LeaseGrace({ maxGraceMs: Infinity, maxSilenceMs });
  /** By port id. */
  private readonly sessions = new Map<number, NdvrSession>();
  private current: { settings: NdvrSettings; name: Name; policy: PeeringPolicy } | undefined;
  private readonly localPrefixes: { set(value: busV1.NdnLocalPrefixes, version: string): void };
  private advertiseTimer: NodeJS.Timeout | undefined;
  private pauseMs = versionMs;
  private keysChanged = false;
  private reachable: Reachable[] | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly keys: KeysService,
    private readonly log: Log,
    private readonly routes: RoutesService,
  ) {
    this.localPrefixes = bus.share(localPrefixesTopic);
    routes.changes.subscribe(() => {
      this.reachable = undefined;
      this.advertiseSoon();
    });
    keys.changes.subscribe(() => {
      this.keysChanged = true;
      this.advertiseSoon();
    });
    setInterval(() => this.sessions.forEach((session) => session.tick()), tickMs).unref();
    setInterval(() => this.advertiseSoon(), sweepMs).unref();
  }

  receive({ port, face, packet }: busV1.NdnLocalPacket): void {
    this.sessions.get(port)?.protocol.receive(face, packet);
  }

  /** Must follow `RoutesService.configure`. */
  async configure(exchange: Exchange): Promise<void> {
    const settings = ndvrSchema.parse(sectionOf(exchange, manifest)?.ndvr ?? {});
    const isSame = isDeepStrictEqual(settings, this.current?.settings);
    const name = parseName(settings.router);
    await this.keys.configure(name);
    this.current = { settings, name, policy: new PeeringPolicy(exchange, manifest.name) };
    for (const [id, session] of this.sessions) {
      if (!isSame || session.routes.closed || !session.routes.port.settings.ndvr) {
        session.stop();
        this.sessions.delete(id);
        await session.synchronise();
      }
    }
    for (const routes of this.routes.ports) {
      if (!routes.port.settings.ndvr) {
        const learned = new LearnedRoutes(routes);
        learned.restored.clear();
        await learned.store([]);
      } else if (this.sessions.has(routes.port.id)) {
        // The rules may now admit routes that were not kept.
        await this.sessions.get(routes.port.id)?.synchronise();
      } else {
        this.sessions.set(routes.port.id, this.open(routes, name, settings));
      }
    }
    const ports = [...this.sessions.keys()];
    // An empty list of ports would stand for all.
    const names = ports.length > 0 ? [ndvrPrefix, keysOf(name)] : [];
    const prefixes = names.map((prefix) => ({ prefix: nameBytes(prefix), ports }));
    this.localPrefixes.set({ prefixes }, randomUUID());
    this.advertiseSoon();
  }

  /** Of one member, or with an empty name of all. */
  neighbors(member: string): v1.NdvrNeighbor[] {
    const key = this.current && this.keys.signingKey(this.current.name);
    const ownProblem = key
      ? validityProblem(key.certificate, Date.now())
      : 'the route server has no key to sign its table with; run "fixp ndn key create"';
    return [...this.sessions.values()]
      .filter(({ routes }) => !member || routes.port.member === member)
      .flatMap((session) => session.describe())
      .map((neighbor) => ({ ...neighbor, problems: neighbor.problems.concat(ownProblem ?? []) }));
  }

  private open(routes: PortRoutes, name: Name, settings: NdvrSettings): NdvrSession {
    const { id: port, switch: edge } = routes.port;
    const helloMs = settings.helloSeconds * 1000;
    const { slackMs } = settings.timers === 'wired' ? wiredTimers : defaultTimers;
    return new NdvrSession(routes, {
      log: this.log,
      isInGrace: (lastSeenAt) => {
        const since = this.grace.renewableSince(edge);
        const graceMs = settings.graceSeconds * 1000;
        return since === undefined || (lastSeenAt < since && Date.now() < since + graceMs);
      },
      advertiseSoon: () => this.advertiseSoon(),
      advertiseNow: (session) => this.advertise(session),
      context: {
        name,
        clock: systemClock,
        random: Math.random,
        // A port is never a shared radio, so only the patience with a silent router is a choice.
        timers: { ...wiredTimers, helloMs, slackMs },
        send: (face, packet, kind) =>
          this.bus.publish(localOutTopic(edge), { port, face, packet, standing: kind === 'hello' }),
        faces: () => [],
        key: () => this.keys.signingKey(name),
        anchors: () => this.keys.anchors,
      },
    });
  }

  /** However routes churn, this takes at most a fifth of the plane's time. */
  private advertiseSoon(): void {
    this.advertiseTimer ??= setTimeout(() => {
      const start = performance.now();
      this.advertiseTimer = undefined;
      this.sessions.forEach((session) => session.hasNeighbors && this.advertise(session));
      this.keysChanged = false;
      this.pauseMs = Math.max(versionMs, 4 * (performance.now() - start));
    }, this.pauseMs).unref();
  }

  /** Advertises what the member may reach, except the port's own prefixes (split horizon). */
  private advertise(session: NdvrSession): void {
    const { policy } = whenReady(this.current);
    const { member } = session.routes.port;
    const costs = new Map<string, number>();
    let omitted = 0;
    this.reachable ??= reachablePrefixes(this.routes.ports);
    for (const { uri, origins } of this.reachable) {
      const allowed = origins.filter(({ routes }) => policy.allows(member, routes.port.member));
      if (allowed.length === 0 || origins.some(({ routes }) => routes === session.routes)) {
        continue;
      }
      if (costs.size < maxAdvertised) {
        const hops = allowed.map(
          ({ routes, route }) => this.sessions.get(routes.port.id)?.costOf(route) ?? 0,
        );
        costs.set(uri, Math.min(...hops) + 1);
      } else {
        omitted += 1;
      }
    }
    session.advertise(costs, omitted, this.keysChanged);
  }
}
