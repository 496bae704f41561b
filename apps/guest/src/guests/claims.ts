import { status } from '@grpc/grpc-js';
import type { v1 } from '@fixp/api';
import { type Caller, formatEthertype, whyEthertypeIsNotFree } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import type { Claim, Guest } from './guest.js';

/** `MAX_GUESTS` in the pipeline. */
const maxGuests = 64;
const maxGuestsOfOneTeamToken = 4;
const defaultLeaseSeconds = 300;
const maxLeaseSeconds = 30 * 24 * 3600;

/** The claim that a request makes or renews, among `all` the guests. Throws if it may not. */
export function claimOf(request: v1.ClaimGuestRequest, caller: Caller, all: Guest[]): Claim {
  const { ethertype, name, dropMisses } = request;
  const obstacle = whyEthertypeIsNotFree(ethertype);
  if (obstacle) {
    throw invalidField('ethertype', `The ethertype cannot be claimed: ${obstacle}`);
  }
  if (!/^[\w.-]{1,64}$/.test(name)) {
    throw invalidField('name', 'A guest needs a name of up to 64 letters, digits and any of . _ -');
  }
  if (request.leaseSeconds > maxLeaseSeconds) {
    throw invalidField('lease_seconds', `A lease lasts at most ${maxLeaseSeconds} seconds`);
  }
  const held = all.find((guest) => guest.ethertype === ethertype);
  if (held && held.owner !== caller.name) {
    throw new StatusError(
      status.ALREADY_EXISTS,
      `${formatEthertype(ethertype)} is claimed by another controller`,
    );
  }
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
