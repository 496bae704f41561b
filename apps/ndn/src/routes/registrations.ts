import { Injectable } from '@nestjs/common';
import type { Name } from '@fixp/ndn/p4nf';
import { Log } from '@fixp/service-kit';
import { getOrCreate, messageOf } from '@fixp/util';
import { NpcFeeds } from '../edges/npc-feeds.js';
import type { Verdict } from '../routing/route.js';
import type { PortRoutes } from './port-routes.js';
import { RouteBook } from './route-book.js';

/** A member cannot fill the database with routes that it may not have. */
const maxRefused = 1000;
/** How often NFD and NDNts renew a registration by default. */
const maxGraceMs = 300_000;
/** A lease longer than this never ends. */
const maxLifetimeMs = 100 * 365 * 86_400_000;
const maxTimerMs = 2 ** 31 - 1;
const retryMs = 1000;

interface Lease {
  /** When it was last renewed, or 0 if under an earlier leader. */
  renewedAt: number;
  expiresAt: number;
  timer?: NodeJS.Timeout;
}

/** The routes that members register through their NPC. Each lasts until its lease or face ends. */
@Injectable()
export class Registrations {
  /** By face, then prefix. */
  private readonly leases = new WeakMap<PortRoutes, Map<string, Map<Name, Lease>>>();

  constructor(
    book: RouteBook,
    private readonly npcs: NpcFeeds,
    private readonly log: Log,
  ) {
    book.onRestore((routes, { source, face, prefix, expiresAt }) => {
      if (source === 'registered') {
        const lease = { renewedAt: 0, expiresAt: expiresAt?.getTime() ?? Infinity };
        this.setLease(routes, face, prefix, lease);
      }
    });
  }

  /** Resolves once the edges have the route. */
  async register(
    routes: PortRoutes,
    face: string,
    prefix: Name,
    lifetimeMs = Infinity,
  ): Promise<Verdict> {
    const via = { source: 'registered', face } as const;
    const expiresAt = lifetimeMs <= maxLifetimeMs ? new Date(Date.now() + lifetimeMs) : undefined;
    const lease = { renewedAt: Date.now(), expiresAt: expiresAt?.getTime() ?? Infinity };
    // The lease comes first, so that the old one cannot end while the route is being stored.
    this.setLease(routes, face, prefix, lease);
    try {
      const { result, published } = await routes.offer(via, [prefix], { expiresAt, maxRefused });
      await published;
      return result[0];
    } finally {
      if (routes.verdictOf({ ...via, prefix }) === undefined) {
        this.dropLease(routes, face, prefix, lease);
      }
    }
  }

  /** Withdraws some routes of a face, or all. */
  async unregister(routes: PortRoutes, face: string, only?: Name): Promise<void> {
    const ofFace = this.leases.get(routes)?.get(face) ?? new Map<Name, Lease>();
    const leases = new Map(
      (only === undefined ? [...ofFace.keys()] : [only]).map((prefix) => [
        prefix,
        ofFace.get(prefix),
      ]),
    );
    const { published } = await routes.withdraw({ source: 'registered', face }, [...leases.keys()]);
    leases.forEach((lease, prefix) => this.dropLease(routes, face, prefix, lease));
    await published;
  }

  private setLease(routes: PortRoutes, face: string, prefix: Name, lease: Lease): void {
    const byFace = this.leases.get(routes) ?? new Map<string, Map<Name, Lease>>();
    this.leases.set(routes, byFace);
    const ofFace = getOrCreate(byFace, face, () => new Map<Name, Lease>());
    clearTimeout(ofFace.get(prefix)?.timer);
    ofFace.set(prefix, lease);
    this.watch(routes, face, prefix, lease, lease.expiresAt - Date.now());
  }

  /** Unless a renewal has replaced it. */
  private dropLease(routes: PortRoutes, face: string, prefix: Name, lease?: Lease): void {
    const ofFace = this.leases.get(routes)?.get(face);
    clearTimeout(lease?.timer);
    if (ofFace && ofFace.get(prefix) === lease && ofFace.delete(prefix) && ofFace.size === 0) {
      this.leases.get(routes)?.delete(face);
    }
  }

  private watch(
    routes: PortRoutes,
    face: string,
    prefix: Name,
    lease: Lease,
    delayMs: number,
  ): void {
    const check = (): void => {
      const remainingMs = this.endOf(lease, routes.port.switch) - Date.now();
      if (this.leases.get(routes)?.get(face)?.get(prefix) !== lease || routes.closed) {
        return;
      }
      if (remainingMs > 0) {
        this.watch(routes, face, prefix, lease, remainingMs);
        return;
      }
      this.unregister(routes, face, prefix).catch((error: unknown) => {
        this.log.warn(
          { port: routes.port.name, cause: messageOf(error) },
          'A lease could not be ended',
        );
        this.watch(routes, face, prefix, lease, retryMs);
      });
    };
    if (delayMs !== Infinity) {
      lease.timer = setTimeout(check, Math.min(Math.max(delayMs, 0), maxTimerMs)).unref();
    }
  }

  /** A member cannot renew while its NPC and the plane are apart, so it gets time afterwards. */
  private endOf({ renewedAt, expiresAt }: Lease, edge: string): number {
    const since = this.npcs.inContactSince(edge);
    if (since === undefined) {
      return Date.now() + retryMs;
    }
    const graceMs = Math.min(expiresAt - renewedAt, maxGraceMs);
    return renewedAt < since ? Math.max(expiresAt, since + graceMs) : expiresAt;
  }
}
