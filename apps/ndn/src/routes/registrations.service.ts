import { Injectable } from '@nestjs/common';
import type { Name } from '@fixp/ndn/p4nf';
import { Log } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { EdgesService } from '../edges/edges.service.js';
import type { Route, Verdict } from '../routing/route.js';
import type { PortRoutes } from './port-routes.js';
import { RoutesService } from './routes.service.js';

/** A lease longer than this never ends. */
const maxLifetimeMs = 100 * 365 * 86_400_000;
const sweepMs = 500;

/** The routes that members register through their NPC. Each lasts until its lease or face ends. */
@Injectable()
export class RegistrationsService {
  /** Each port is swept on its own, so that one which is busy delays no other. */
  private readonly sweeping = new Set<PortRoutes>();

  constructor(
    routes: RoutesService,
    private readonly edges: EdgesService,
    private readonly log: Log,
  ) {
    setInterval(() => routes.ports.forEach((port) => this.endLapsed(port)), sweepMs).unref();
  }

  /** Resolves once the edges have the route. */
  async register(
    routes: PortRoutes,
    face: string,
    prefix: Name,
    lifetimeMs = Infinity,
  ): Promise<Verdict> {
    const route = { source: 'registered', face, prefix } as const;
    const renewedAt = Date.now();
    const expiresAt = lifetimeMs <= maxLifetimeMs ? new Date(renewedAt + lifetimeMs) : undefined;
    // A renewal counts at once, even if it has to wait for its turn or cannot be stored.
    routes.index.renew(route, { renewedAt, expiresAt });
    const { result, published } = await routes.add(route, [prefix], { renewedAt, expiresAt });
    await published;
    return result[0];
  }

  /** Withdraws one route of a face, or all. */
  async unregister(routes: PortRoutes, face: string, prefix?: Name): Promise<void> {
    const { published } = await routes.withdrawAll(() =>
      prefix === undefined
        ? routes.index.from('registered').filter((route) => route.face === face)
        : [{ source: 'registered', face, prefix }],
    );
    await published;
  }

  private endLapsed(routes: PortRoutes): void {
    const hasLapsed = ({ expiresAt, renewedAt = 0 }: Route): boolean => {
      const end = expiresAt?.getTime() ?? Infinity;
      const term = { expiresAt: end, lengthMs: end - renewedAt };
      return this.edges.grace.hasLapsed(routes.port.switch, term);
    };
    const lapsed = (): Route[] => routes.index.from('registered').filter(hasLapsed);
    if (this.sweeping.has(routes) || lapsed().length === 0) {
      return;
    }
    this.sweeping.add(routes);
    routes
      .withdrawAll(lapsed)
      .catch((error: unknown) => {
        const fields = { port: routes.port.name, cause: messageOf(error) };
        this.log.warn(fields, 'A lease could not be ended');
      })
      .finally(() => this.sweeping.delete(routes));
  }
}
