import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type Caller, formatEthertype, whyEthertypeIsNotFree } from '@fixp/model';
import { invalidField, pageOf, PublicCalls } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { flowChanges } from './flow-changes.js';
import type { Claim, Guest } from './guest.js';
import { GuestPlane } from './guest-plane.js';
import { parseMatch } from './match.js';
import { mayActOn, ownGuest } from './ownership.js';

/** `MAX_GUESTS` in the pipeline. */
const maxGuests = 64;
const maxGuestsOfOneTeamToken = 4;
const defaultLeaseSeconds = 300;
const maxLeaseSeconds = 30 * 24 * 3600;

/** The calls that claim ethertypes and change flows. */
@Injectable()
export class GuestCalls {
  constructor(
    private readonly plane: GuestPlane,
    calls: PublicCalls,
  ) {
    calls.serve(v1.GuestServiceService, {
      claimGuest: async (request, { caller }) => {
        const guest = await plane.update(request.ethertype, (held) => ({
          claim: this.claimOf(request, caller, held),
        }));
        return { guest: guest && this.describe(guest, caller) };
      },
      renewGuest: async ({ ethertype }, { caller }) => {
        const guest = await plane.update(ethertype, (held) => ({
          claim: { ...claimIn(ownGuest(caller, ethertype, held)), renewedAt: new Date() },
        }));
        return { guest: guest && this.describe(guest, caller) };
      },
      releaseGuest: async ({ ethertype }, { caller }) => {
        await plane.update(ethertype, (held) =>
          held && ownGuest(caller, ethertype, held) ? 'remove' : 'leave',
        );
        return {};
      },
      writeGuestFlows: async (request, { caller }) => {
        const guest = await plane.update(request.ethertype, (held) => {
          const own = ownGuest(caller, request.ethertype, held);
          const changes = flowChanges(own, plane.site, request);
          return changes.size > 0
            ? { claim: { ...claimIn(own), revision: own.revision + 1 }, changes }
            : 'leave';
        });
        return { revision: guest?.revision };
      },
      listGuests: (request, { caller }) => {
        const page = pageOf(plane.all(), request, ({ ethertype }) => formatEthertype(ethertype));
        return {
          guests: page.items.map((guest) => this.describe(guest, caller)),
          nextPageToken: page.nextPageToken,
        };
      },
      listGuestPorts: (request, { caller }) => {
        const { ethertype } = plane.ownedBy(caller, request.ethertype);
        const page = pageOf(plane.site.portsOf(ethertype), request, ({ name }) => name);
        return {
          ports: page.items.map((port) => v1.GuestPort.fromPartial(port)),
          nextPageToken: page.nextPageToken,
        };
      },
      listGuestFlows: (request, { caller }) => {
        const { ethertype, flows, revision } = plane.ownedBy(caller, request.ethertype);
        const { items, nextPageToken } = pageOf(flows, request, ([match]) => match);
        const namesOf = (ids: number[]): string[] =>
          plane.site.portsAmong(ethertype, ids).map(({ name }) => name);
        return {
          flows: items.map(([match, ids]) => ({ match: parseMatch(match), ports: namesOf(ids) })),
          nextPageToken,
          revision,
        };
      },
    });
  }

  private claimOf(request: v1.ClaimGuestRequest, caller: Caller, held: Guest | undefined): Claim {
    const { ethertype, name, dropMisses } = request;
    const obstacle = whyEthertypeIsNotFree(ethertype);
    if (obstacle) {
      throw invalidField('ethertype', `The ethertype cannot be claimed: ${obstacle}`);
    }
    if (!/^[\w.-]{1,64}$/.test(name)) {
      throw invalidField(
        'name',
        'A guest needs a name of up to 64 letters, digits and any of . _ -',
      );
    }
    if (request.leaseSeconds > maxLeaseSeconds) {
      throw invalidField('lease_seconds', `A lease lasts at most ${maxLeaseSeconds} seconds`);
    }
    if (held && held.owner !== caller.name) {
      throw new StatusError(
        status.ALREADY_EXISTS,
        `${formatEthertype(ethertype)} is claimed by another controller`,
      );
    }
    const all = this.plane.all();
    const own = caller.role === 'team' ? all.filter(({ owner }) => owner === caller.name) : [];
    if (!held && (all.length >= maxGuests || own.length >= maxGuestsOfOneTeamToken)) {
      const limits = `The exchange holds ${maxGuests} guests, and a team's token ${maxGuestsOfOneTeamToken}`;
      throw new StatusError(status.RESOURCE_EXHAUSTED, limits);
    }
    const leaseSeconds = request.leaseSeconds || defaultLeaseSeconds;
    return {
      ethertype,
      name,
      dropMisses,
      leaseSeconds,
      owner: caller.name,
      renewedAt: new Date(),
      revision: held?.revision ?? 1,
    };
  }

  private describe(guest: Guest, caller: Caller): v1.Guest {
    return v1.Guest.fromPartial({
      ...guest,
      owner: mayActOn(caller, guest) ? guest.owner : '',
      secondsLeft: Math.max(0, Math.ceil((this.plane.endOf(guest) - Date.now()) / 1000)),
      flowCount: guest.flows.size,
    });
  }
}

function claimIn({ flows, ...claim }: Guest): Claim {
  return claim;
}
