import { setImmediate as nextTurn } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import type { Exchange } from '@fixp/model';
import { ControlWatch, invalidField, LeaseGrace, LeaseSweeper } from '@fixp/plane-kit';
import { type Owner, type Plane, RecentRefusals, StoredState } from '@fixp/plane-kit';
import { TopologyFeed, whenReady } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { parseXid, typeOf, type Xid, XidType } from '@fixp/xia/xip';
import { XiaMetrics } from '../metrics.js';
import { RoutingService } from '../routing/routing.service.js';
import { Site, type XiaPort } from '../routing/site.js';
import { checkAnnouncement, checkLimits } from './announcements.js';
import { type Lease, type LeaseChange, LeaseTable } from './lease-table.js';
import { LeasesRepository } from './leases.repository.js';
import { Nonces } from './nonces.js';
import { splitLeases } from './suspension.js';

const defaultLeaseSeconds = 300;
const maxLeaseSeconds = 86_400;
const maxPerRequest = 1000;

/** Grants and ends the leases of announced routes. */
@Injectable()
export class LeasesService implements Plane {
  readonly refusals = new RecentRefusals<v1.XiaRefusal & Owner & { port: string }>();
  /** Leases that the revision does not allow. A rollback may, so they stay stored. */
  private suspended = new LeaseTable();
  private latest: Site | undefined;
  private readonly nonces = new Nonces();
  private readonly state = new StoredState(() => this.reload());
  private readonly grace = new LeaseGrace({ maxGraceMs: 60_000, maxSilenceMs: 5000 });

  constructor(
    private readonly control: ControlWatch,
    private readonly metrics: XiaMetrics,
    private readonly repository: LeasesRepository,
    private readonly routing: RoutingService,
    private readonly sweeper: LeaseSweeper,
    private readonly topology: TopologyFeed,
  ) {}

  async configure(exchange: Exchange): Promise<void> {
    const site = new Site(exchange);
    const isFirst = !this.routing.isConfigured;
    this.latest = site;
    // The first turn loads the leases, which the first entries must include.
    const { installed } = await this.state.exclusive(() => {
      this.adopt(
        this.select((leases) => leases.filter(() => true)),
        site,
      );
      this.refusals.follow(site.roster);
      return { installed: this.routing.configure(site) };
    });
    if (isFirst) {
      this.metrics.watch(this.routing);
      this.sweeper.start(() => this.endLapsed());
    }
    await installed;
    const { roster } = site;
    await this.end((leases) =>
      leases.filter(
        (lease) =>
          !roster.remembersPort(lease) &&
          (roster.hasMember(lease.memberUid) || roster.hasForgottenMember(lease.memberUid)),
      ),
    );
  }

  challenge(port: XiaPort): v1.CreateXiaChallengeResponse {
    const nonce = this.nonces.issue(port.name, Date.now());
    return { nonce, router: this.routing.site.router.hid, port: port.name };
  }

  async announce(
    port: XiaPort,
    request: v1.AnnounceXiaRoutesRequest,
  ): Promise<v1.AnnounceXiaRoutesResponse> {
    checkCount('announcements', request.announcements.length);
    const seconds = Math.min(request.leaseSeconds || defaultLeaseSeconds, maxLeaseSeconds);
    const nonce = this.nonces.spend(port.name, request.nonce, Date.now())
      ? request.nonce
      : undefined;
    const proven = new Set<Xid>();
    const refusals: v1.XiaRefusal[] = [];
    for (const announcement of request.announcements) {
      const checked = checkAnnouncement(announcement, this.routing.site, port, nonce);
      if (typeof checked === 'string') {
        proven.add(checked);
      } else {
        refusals.push(checked);
      }
      if (announcement.signature.length > 0) {
        // A thousand signatures would hold up every other member for about a second.
        await nextTurn();
      }
    }
    const { put } = await this.commit(() => this.grant(port, proven, seconds, refusals));
    this.metrics.countAnnouncements(put.length, refusals);
    put.forEach(({ xid }) => this.refusals.forget(port.name, xid));
    for (const refusal of refusals) {
      this.refusals.note(refusal.xid, { ...refusal, ...holderOf(port) });
    }
    return { refusals, leaseSeconds: seconds };
  }

  async withdraw(port: XiaPort, texts: string[]): Promise<v1.WithdrawXiaRoutesResponse> {
    checkCount('xids', texts.length);
    const xids = [...new Set(texts.map(readXid))];
    const withdrawn = await this.end((leases) =>
      xids
        .flatMap((xid) => leases.ofPort(port.name).get(xid) ?? [])
        .filter(({ memberUid }) => memberUid === port.memberUid),
    );
    return { withdrawn };
  }

  /** Adds to `refusals` the XIDs that are over a limit. */
  private grant(
    sender: XiaPort,
    xids: Set<Xid>,
    seconds: number,
    refusals: v1.XiaRefusal[],
  ): LeaseChange {
    const holder = holderOf(sender);
    const port = this.routing.site.portOf(holder);
    if (!port) {
      throw new StatusError(
        status.ABORTED,
        `${sender.name} is no longer ${sender.member}'s XIA port`,
      );
    }
    const { granted, refused } = checkLimits(xids, port, this.routing);
    refusals.push(...refused);
    const expiresAt = Date.now() + seconds * 1000;
    const put = granted.map((xid) => ({ xid, ...holder, seconds, expiresAt }));
    // A host is in one place: its HID moves to where it was last announced.
    const moved = put.filter((lease) => typeOf(lease.xid) === XidType.HID);
    return {
      put,
      removed: this.select((leases) => moved.flatMap((lease) => leases.onOtherPorts(lease))),
    };
  }

  private async endLapsed(): Promise<void> {
    const ports = await this.renewablePorts();
    const now = Date.now();
    this.grace.observe(ports, now);
    const hasLapsed = ({ expiresAt, seconds, port, memberUid }: Lease): boolean =>
      expiresAt <= now &&
      this.grace.hasLapsed(scopeOf(port, memberUid), { expiresAt, lengthMs: seconds * 1000 }, now);
    if (ports.length > 0) {
      this.metrics.expired.inc(await this.end((leases) => leases.filter(hasLapsed)));
    }
  }

  /** The ports from which a renewal would succeed now. */
  private async renewablePorts(): Promise<string[]> {
    const { site, leases } = this.routing;
    if (!this.control.isHeard() || (leases.size > 0 && !(await this.repository.isReachable()))) {
      return [];
    }
    const switches = this.topology.current?.switches ?? [];
    const reachable = new Set(switches.filter((state) => state.reachable).map(({ name }) => name));
    return [...site.ports.values()].flatMap((port) =>
      reachable.has(port.switch) ? scopeOf(port.name, port.memberUid) : [],
    );
  }

  /** Returns how many leases were ended. */
  private async end(select: (leases: LeaseTable) => Lease[]): Promise<number> {
    const { removed } = await this.commit(() => ({
      put: [],
      removed: this.select(select),
    }));
    return removed.length;
  }

  private select(among: (leases: LeaseTable) => Lease[]): Lease[] {
    return [this.routing.leases, this.suspended].flatMap(among);
  }

  private commit(decide: () => LeaseChange): Promise<LeaseChange> {
    return this.state.change(() => {
      const change = decide();
      const xids = [...change.put, ...change.removed].map((lease) => lease.xid);
      return {
        save: xids.length > 0 ? () => this.repository.save(change) : undefined,
        install: async () => {
          [...change.removed, ...change.put].forEach((lease) => this.suspended.remove(lease));
          change.removed.forEach((lease) => this.routing.leases.remove(lease));
          change.put.forEach((lease) => this.routing.leases.put(lease));
          await this.routing.refresh(xids);
          return change;
        },
      };
    });
  }

  private adopt(leases: Lease[], site: Site): void {
    const { inForce, suspended } = splitLeases(leases, site);
    this.routing.leases = inForce;
    this.suspended = suspended;
  }

  private async reload(): Promise<void> {
    const site = this.routing.isConfigured ? this.routing.site : whenReady(this.latest);
    const rows = await this.repository.load(site.roster);
    const before = this.routing.leases;
    this.adopt(rows, site);
    const stored = this.routing.leases;
    if (this.routing.isConfigured) {
      const changed = [...before.missingFrom(stored), ...stored.missingFrom(before)];
      void this.routing.refresh(changed.map((lease) => lease.xid));
    }
  }
}

function holderOf({ name: port, member, memberUid }: XiaPort): Owner & { port: string } {
  return { port, member, memberUid };
}

/** While a port is another member's, its earlier member cannot renew. */
function scopeOf(port: string, memberUid: number): string {
  return `${memberUid} ${port}`;
}

function checkCount(field: string, count: number): void {
  if (count > maxPerRequest) {
    throw invalidField(
      field,
      `A request has at most ${maxPerRequest} ${field}, and this has ${count}`,
    );
  }
}

function readXid(text: string): Xid {
  try {
    return parseXid(text.slice(0, 64));
  } catch (error) {
    throw invalidField('xids', messageOf(error));
  }
}
