import { Injectable } from '@nestjs/common';
import type { Caller, Exchange } from '@fixp/model';
import { ControlWatch, type Plane, whenReady, DesiredEntries } from '@fixp/plane-kit';
import { Log } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { claimEntry, flowEntry } from './entries.js';
import type { Claim, FlowChanges, Guest } from './guest.js';
import { GuestStore } from './guest-store.js';
import { ownGuest } from './ownership.js';
import { Site } from './site.js';

const sweepMs = 500;
/** After an outage a lease lasts at least this long, or its own length if that is shorter. */
const graceMs = 30_000;

/** What to make of a guest: give it a claim and change flows, remove it, or leave it alone. */
export type Decision = { claim: Claim; changes?: FlowChanges } | 'remove' | 'leave';

/** Keeps the guests: in PostgreSQL first, then here, then on the switches. */
@Injectable()
export class GuestPlane implements Plane {
  private readonly guests = new Map<number, Guest>();
  onRemoved: (ethertype: number) => void = () => undefined;
  private currentSite: Site | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private outageEndedAt = Date.now();
  /** Set while memory may differ from the database: at the start, and after a failed commit. */
  private mustLoad = true;

  constructor(
    private readonly control: ControlWatch,
    private readonly store: GuestStore,
    private readonly log: Log,
    private readonly desired: DesiredEntries,
  ) {
    const timer = setTimeout(
      () => void this.sweep().finally(() => timer.refresh()),
      sweepMs,
    ).unref();
  }

  get site(): Site {
    return whenReady(this.currentSite);
  }

  all(): Guest[] {
    return whenReady(this.currentSite && [...this.guests.values()]);
  }

  ownedBy(caller: Caller, ethertype: number): Guest {
    return ownGuest(
      caller,
      ethertype,
      this.all().find((guest) => guest.ethertype === ethertype),
    );
  }

  configure(exchange: Exchange): Promise<void> {
    return this.inTurn(async () => {
      const site = new Site(exchange);
      await this.loadIfDue(site);
      this.currentSite = site;
      [...this.guests.keys()].forEach((ethertype) => void this.declare(site, ethertype));
    });
  }

  /** Decisions are made one at a time. It resolves with the guest once the switches have it. */
  async update(
    ethertype: number,
    decide: (guest: Guest | undefined) => Decision,
  ): Promise<Guest | undefined> {
    const { guest, written } = await this.inTurn(async () => {
      await this.loadIfDue(this.site);
      const decision = decide(this.guests.get(ethertype));
      const changed = decision !== 'leave' && (await this.commit(ethertype, decision));
      return {
        guest: this.guests.get(ethertype),
        written: changed ? this.declare(this.site, ethertype) : this.desired.change({}),
      };
    });
    await written;
    return guest;
  }

  /** When a lease will end, if it is not renewed. */
  endOf({ renewedAt, leaseSeconds }: Claim): number {
    const leaseMs = leaseSeconds * 1000;
    return Math.max(renewedAt.getTime() + leaseMs, this.outageEndedAt + Math.min(leaseMs, graceMs));
  }

  /** Returns whether the switches need to know. */
  private async commit(ethertype: number, decision: Exclude<Decision, 'leave'>): Promise<boolean> {
    const before = this.guests.get(ethertype);
    this.mustLoad = true;
    if (decision === 'remove') {
      await this.store.remove(ethertype);
      this.mustLoad = false;
      this.guests.delete(ethertype);
      this.onRemoved(ethertype);
      return true;
    }
    const { claim, changes = new Map() as FlowChanges } = decision;
    await this.store.save(claim, changes);
    this.mustLoad = false;
    const flows = before?.flows ?? new Map();
    changes.forEach((portIds, match) =>
      portIds ? flows.set(match, portIds) : flows.delete(match),
    );
    this.guests.set(ethertype, { ...claim, flows });
    return changes.size > 0 || claim.dropMisses !== before?.dropMisses;
  }

  private async loadIfDue(site: Site): Promise<void> {
    if (!this.mustLoad) {
      return;
    }
    const stored = await this.store.load();
    const known = [...this.guests.keys()];
    this.mustLoad = false;
    this.outageEndedAt = Date.now();
    this.guests.clear();
    stored.forEach((guest) => this.guests.set(guest.ethertype, guest));
    known.filter((ethertype) => !this.guests.has(ethertype)).forEach(this.onRemoved);
    new Set([...known, ...this.guests.keys()]).forEach(
      (ethertype) => void this.declare(site, ethertype),
    );
  }

  private declare(site: Site, ethertype: number): Promise<unknown> {
    const guest = this.guests.get(ethertype);
    const flows = [...(guest?.flows ?? [])].map(([match, portIds]) =>
      flowEntry(site, ethertype, match, portIds),
    );
    return this.desired.replace(String(ethertype), guest ? [claimEntry(guest), ...flows] : []);
  }

  private async sweep(): Promise<void> {
    if (!this.control.isHeard()) {
      this.outageEndedAt = Date.now();
    }
    const hasLapsed = (guest: Guest | undefined): boolean =>
      guest !== undefined && this.endOf(guest) <= Date.now();
    try {
      if (this.currentSite) {
        await this.inTurn(() => this.loadIfDue(this.site));
        for (const { ethertype } of [...this.guests.values()].filter(hasLapsed)) {
          await this.update(ethertype, (guest) => (hasLapsed(guest) ? 'remove' : 'leave'));
        }
      }
    } catch (error) {
      this.log.warn({ cause: messageOf(error) }, 'Lapsed leases could not be ended');
    }
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }
}
