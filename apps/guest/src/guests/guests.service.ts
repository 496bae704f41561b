import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import type { v1 } from '@fixp/api';
import type { Caller, Exchange } from '@fixp/model';
import {
  ControlWatch,
  DesiredEntries,
  LeaseGrace,
  LeaseSweeper,
  StoredState,
  whenReady,
} from '@fixp/plane-kit';
import type { LeaseTerm, Plane, StateChange } from '@fixp/plane-kit';
import { claimOf } from './claims.js';
import { claimEntry, flowEntry } from './entries.js';
import { flowChanges } from './flow-changes.js';
import type { Claim, FlowChanges, Guest } from './guest.js';
import { GuestsRepository } from './guests.repository.js';
import { ownGuest } from './ownership.js';
import { Site } from './site.js';

/** Every renewal comes through the API, so all leases share one scope. */
const scope = 'api';

/** Keeps the guests: in PostgreSQL first, then here, then on the switches. */
@Injectable()
export class GuestsService implements Plane {
  /** The ethertype of each claim that ends. */
  readonly removals = new Subject<number>();
  private readonly guests = new Map<number, Guest>();
  private readonly state = new StoredState(() => this.reload());
  private readonly grace = new LeaseGrace({ maxGraceMs: 30_000, maxSilenceMs: 5000 });
  private currentSite: Site | undefined;

  constructor(
    private readonly control: ControlWatch,
    private readonly desired: DesiredEntries,
    private readonly repository: GuestsRepository,
    sweeper: LeaseSweeper,
  ) {
    sweeper.start(() => this.endLapsed());
  }

  get site(): Site {
    return whenReady(this.currentSite);
  }

  configure(exchange: Exchange): Promise<void> {
    return this.state.exclusive(() => {
      this.currentSite = new Site(exchange);
      this.guests.forEach((guest) => this.declare(guest));
    });
  }

  all(): Guest[] {
    return whenReady(this.currentSite && [...this.guests.values()]);
  }

  ownedBy(caller: Caller, ethertype: number): Guest {
    return ownGuest(caller, ethertype, whenReady(this.currentSite && this.guests).get(ethertype));
  }

  /** When a lease will end, if it is not renewed. */
  endOf(claim: Claim): number {
    return this.grace.endOf(scope, termOf(claim));
  }

  claim(request: v1.ClaimGuestRequest, caller: Caller): Promise<Guest> {
    return this.state.change(() => this.put(claimOf(request, caller, this.all())));
  }

  renew(ethertype: number, caller: Caller): Promise<Guest> {
    return this.state.change(() => {
      const { flows, ...claim } = this.ownedBy(caller, ethertype);
      return this.put({ ...claim, renewedAt: new Date() });
    });
  }

  writeFlows(request: v1.WriteGuestFlowsRequest, caller: Caller): Promise<Guest> {
    return this.state.change(() => {
      const guest = this.ownedBy(caller, request.ethertype);
      const { flows, ...claim } = guest;
      const changes = flowChanges(guest, this.site, request);
      return changes.size > 0
        ? this.put({ ...claim, revision: claim.revision + 1 }, changes)
        : { install: () => this.desired.change({}).then(() => guest) };
    });
  }

  release(ethertype: number, caller: Caller): Promise<unknown> {
    return this.removeIf(ethertype, (guest) => ownGuest(caller, ethertype, guest) !== undefined);
  }

  private put(claim: Claim, changes: FlowChanges = new Map()): StateChange<Guest> {
    return {
      save: () => this.repository.save(claim, changes),
      install: async () => {
        const before = this.guests.get(claim.ethertype);
        const guest = { ...claim, flows: before?.flows ?? new Map<string, number[]>() };
        changes.forEach((ids, match) =>
          ids ? guest.flows.set(match, ids) : guest.flows.delete(match),
        );
        this.guests.set(claim.ethertype, guest);
        const isChanged = changes.size > 0 || claim.dropMisses !== before?.dropMisses;
        await (isChanged ? this.declare(guest) : this.desired.change({}));
        return guest;
      },
    };
  }

  private removeIf(ethertype: number, test: (guest: Guest) => boolean): Promise<unknown> {
    return this.state.change(() =>
      this.all().some((guest) => guest.ethertype === ethertype && test(guest))
        ? { save: () => this.repository.remove(ethertype), install: () => this.forget(ethertype) }
        : { install: () => this.desired.change({}) },
    );
  }

  private forget(ethertype: number): Promise<unknown> {
    this.guests.delete(ethertype);
    this.removals.next(ethertype);
    return this.desired.replace(String(ethertype), []);
  }

  private declare(guest: Guest): Promise<unknown> {
    const flows = [...guest.flows].map(([match, portIds]) =>
      flowEntry(this.site, guest.ethertype, match, portIds),
    );
    return this.desired.replace(String(guest.ethertype), [claimEntry(guest), ...flows]);
  }

  private async reload(): Promise<void> {
    const stored = await this.repository.load();
    // PostgreSQL may have been out of reach until now, which counts as an outage.
    this.grace.observe([]);
    for (const ethertype of this.guests.keys()) {
      if (!stored.some((guest) => guest.ethertype === ethertype)) {
        void this.forget(ethertype);
      }
    }
    stored.forEach((guest) => this.guests.set(guest.ethertype, guest));
    if (this.currentSite) {
      stored.forEach((guest) => this.declare(guest));
    }
  }

  private async endLapsed(): Promise<void> {
    this.grace.observe(this.currentSite && this.control.isHeard() ? [scope] : []);
    const hasLapsed = (guest: Guest): boolean => this.grace.hasLapsed(scope, termOf(guest));
    for (const { ethertype } of [...this.guests.values()].filter(hasLapsed)) {
      await this.removeIf(ethertype, hasLapsed);
    }
  }
}

function termOf({ renewedAt, leaseSeconds }: Claim): LeaseTerm {
  return { expiresAt: renewedAt.getTime() + leaseSeconds * 1000, lengthMs: leaseSeconds * 1000 };
}
