import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { LeaseSweeper } from '@fixp/plane-kit';
import { Log, StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { EdgesService } from '../edges/edges.service.js';
import type {
  Lease,
  Registration,
  Route,
  RouteChange,
  RouteKey,
  Verdict,
} from '../routing/route.js';
import { type PortRoutes, removalOf } from './port-routes.js';
import { isOf } from './route-index.js';
import { RoutesService } from './routes.service.js';

/** A lease longer than this never ends. */
const maxLifetimeMs = 100 * 365 * 86_400_000;
/** Of one route, which counts once toward its port's limit. NFD names eight. */
const maxOrigins = 16;

/** The routes that members register through their NPC. Each lasts until its lease or face ends. */
@Injectable()
export class RegistrationsService {
  /** Each port is swept on its own, so that one which is busy delays no other. */
  private readonly sweeping = new Set<PortRoutes>();

  constructor(
    routes: RoutesService,
    private readonly edges: EdgesService,
    private readonly log: Log,
    sweeper: LeaseSweeper,
  ) {
    sweeper.start(() => routes.ports.forEach((port) => this.endLapsed(port)));
  }

  /** Adds or replaces the registration of one origin. Resolves once the edges have the route. */
  async register(
    routes: PortRoutes,
    route: RouteKey,
    {
      origin,
      cost = 0,
      lifetimeMs = Infinity,
    }: { origin?: number; cost?: number; lifetimeMs?: number },
  ): Promise<Verdict> {
    const renewedAt = Date.now();
    const expiresAt = lifetimeMs <= maxLifetimeMs ? renewedAt + lifetimeMs : undefined;
    const registration = { origin, cost, expiresAt, renewedAt };
    // A renewal counts at once, even if it has to wait for its turn or cannot be stored.
    routes.index.renew(route, registration);
    const { result, published } = await routes.add(route, [route.prefix], () => {
      const known = routes.index.findRegistered(route);
      const others = known?.registrations?.filter((other) => !isOf(other, origin)) ?? [];
      if (others.length >= maxOrigins) {
        const problem = `A face may register a prefix under at most ${maxOrigins} origins`;
        throw new StatusError(status.RESOURCE_EXHAUSTED, problem);
      }
      return leaseOf([...others, registration], known);
    });
    await published;
    return result[0];
  }

  async unregister(routes: PortRoutes, route: RouteKey, origin?: number): Promise<void> {
    const { published } = await routes.amend(() => {
      const known = routes.index.findRegistered(route);
      return known ? [without(known, (registration) => isOf(registration, origin))] : [];
    });
    await published;
  }

  async closeFace(routes: PortRoutes, face: string): Promise<void> {
    const { published } = await routes.withdrawAll(() =>
      routes.index.from('registered').filter((route) => route.face === face),
    );
    await published;
  }

  private endLapsed(routes: PortRoutes): void {
    const hasLapsed = ({ expiresAt = Infinity, renewedAt = 0 }: Registration): boolean =>
      this.edges.grace.hasLapsed(routes.port.switch, {
        expiresAt,
        lengthMs: expiresAt - renewedAt,
      });
    const lapsed = (): Route[] =>
      routes.index.from('registered').filter((route) => route.registrations?.some(hasLapsed));
    if (this.sweeping.has(routes) || lapsed().length === 0) {
      return;
    }
    this.sweeping.add(routes);
    routes
      .amend(() => lapsed().map((route) => without(route, hasLapsed)))
      .catch((error: unknown) => {
        const fields = { port: routes.port.name, cause: messageOf(error) };
        this.log.warn(fields, 'A lease could not be ended');
      })
      .finally(() => this.sweeping.delete(routes));
  }
}

/** The route goes with its last registration. */
function without(route: Route, ends: (registration: Registration) => boolean): RouteChange {
  const rest = route.registrations?.filter((registration) => !ends(registration)) ?? [];
  return rest.length > 0 ? { ...route, ...leaseOf(rest, route) } : removalOf(route);
}

/** It is never older than the lease that it replaces, even if the clock has gone back. */
function leaseOf(registrations: Registration[], before: Lease = {}): Lease {
  const end = Math.max(...registrations.map(({ expiresAt = Infinity }) => expiresAt));
  return {
    registrations,
    expiresAt: end < Infinity ? new Date(end) : undefined,
    renewedAt: Math.max(Date.now(), before.renewedAt ?? 0),
  };
}
