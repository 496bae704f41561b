import { setImmediate as nextTurn } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { v1 } from '@fixp/api';
import { invalidField } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { maxRoutes } from '@fixp/xia/manifest';
import { parseXid, typeOf, type Xid, XidType } from '@fixp/xia/xip';
import type { XiaMetrics } from '../metrics.js';
import type { RouteTables } from '../routing/route-tables.js';
import type { Site, XiaPort } from '../routing/site.js';
import { judge, refusalOf } from './judge.js';
import type { Lease } from './lease-book.js';
import type { LeaseStore } from './lease-store.js';
import { Nonces } from './nonces.js';
import { RecentRefusals } from './recent-refusals.js';

const defaultLeaseSeconds = 300;
const maxLeaseSeconds = 86_400;
const maxPerRequest = 1000;

interface LeaseChange {
  put: Lease[];
  removed: Lease[];
}

/** Grants and ends leases. A change is committed, then installed, and only then acknowledged. */
export class Registrar {
  readonly refusals = new RecentRefusals();
  private readonly nonces = new Nonces();
  private lastCommit: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly tables: RouteTables,
    private readonly store: Pick<LeaseStore, 'save'>,
    private readonly metrics: XiaMetrics,
  ) {}

  challenge(port: XiaPort): v1.CreateXiaChallengeResponse {
    const nonce = this.nonces.issue(port.name, Date.now());
    return { nonce, router: this.tables.site.router.hid, port: port.name };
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
      const verdict = judge(announcement, { site: this.tables.site, port, nonce });
      if (typeof verdict === 'string') {
        proven.add(verdict);
      } else {
        refusals.push(verdict);
      }
      if (announcement.signature.length > 0) {
        // A thousand signatures would hold up every other member for about a second.
        await nextTurn();
      }
    }
    const { put } = await this.commit(() => this.grant(port, proven, seconds, refusals));
    this.metrics.countAnnouncements(put.length, refusals);
    this.refusals.note(
      port,
      refusals,
      put.map((lease) => lease.xid),
    );
    return { refusals, leaseSeconds: seconds };
  }

  async withdraw(port: XiaPort, texts: string[]): Promise<v1.WithdrawXiaRoutesResponse> {
    checkCount('xids', texts.length);
    const xids = [...new Set(texts.map(readXid))];
    const { removed } = await this.commit(() => ({
      put: [],
      removed: xids.flatMap((xid) => this.tables.leases.ofPort(port.name).get(xid) ?? []),
    }));
    return { withdrawn: removed.length };
  }

  /** Gives how many leases were ended. */
  async end(test: (lease: Lease) => boolean): Promise<number> {
    const { removed } = await this.commit(() => ({
      put: [],
      removed: this.tables.leases.filter(test),
    }));
    return removed.length;
  }

  /** Ends the leases that a revision leaves no place for. */
  async endDisallowed(site: Site): Promise<void> {
    const kept = new Map<string, number>();
    await this.end(({ port: name, member, xid }) => {
      const port = site.ports.get(name);
      if (port?.member !== member || site.reservationAgainst(member, xid)) {
        return true;
      }
      const count = (kept.get(name) ?? 0) + 1;
      kept.set(name, count);
      return count > port.settings.limit;
    });
  }

  private grant(
    asker: XiaPort,
    xids: Set<Xid>,
    seconds: number,
    refusals: v1.XiaRefusal[],
  ): LeaseChange {
    const { leases, site } = this.tables;
    const port = site.ports.get(asker.name);
    if (port?.member !== asker.member) {
      throw new StatusError(
        status.ABORTED,
        `${asker.name} is no longer ${asker.member}'s XIA port`,
      );
    }
    const held = leases.ofPort(port.name);
    const roomInPort = port.settings.limit - held.size;
    const roomInExchange = maxRoutes - site.staticRoutes.size - leases.size;
    const full =
      roomInPort <= roomInExchange
        ? `${port.name} may announce at most ${port.settings.limit} routes`
        : `the exchange holds at most ${maxRoutes} routes`;
    let room = Math.min(roomInPort, roomInExchange);
    const expiresAt = Date.now() + seconds * 1000;
    const put: Lease[] = [];
    for (const xid of xids) {
      if (held.has(xid) || room-- > 0) {
        put.push({ xid, port: port.name, member: port.member, seconds, expiresAt });
      } else {
        refusals.push(refusalOf(xid, v1.XiaRefusalCode.XIA_REFUSAL_CODE_LIMIT_REACHED, full));
      }
    }
    // A host is in one place: its HID moves to where it was last announced.
    const moved = put.filter((lease) => typeOf(lease.xid) === XidType.HID);
    return { put, removed: moved.flatMap((lease) => leases.rivalsOf(lease)) };
  }

  /** One at a time, so that each decision sees the outcome of the last. */
  private async commit(decide: () => LeaseChange): Promise<LeaseChange> {
    const committed = this.lastCommit.then(async () => {
      const change = decide();
      if (change.put.length + change.removed.length > 0) {
        await this.store.save(change.put, change.removed);
      }
      change.removed.forEach((lease) => this.tables.leases.remove(lease));
      change.put.forEach((lease) => this.tables.leases.put(lease));
      return change;
    });
    this.lastCommit = committed.catch(() => undefined);
    const change = await committed;
    await this.tables.refresh([...change.put, ...change.removed].map((lease) => lease.xid));
    return change;
  }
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
