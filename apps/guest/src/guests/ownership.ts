import { type Caller, formatEthertype } from '@fixp/model';
import { notFound, permissionDenied } from '@fixp/plane-kit';
import type { Guest } from './guest.js';

export function mayActOn(caller: Caller, guest: Guest): boolean {
  return caller.role === 'operator' || (caller.role === 'team' && caller.name === guest.owner);
}

/** The guest, if there is one and the caller may act on it. */
export function ownGuest(caller: Caller, ethertype: number, guest: Guest | undefined): Guest {
  if (!guest) {
    throw notFound(`Nobody has claimed ${formatEthertype(ethertype)}, or its lease has ended`);
  }
  if (!mayActOn(caller, guest)) {
    throw permissionDenied(`${formatEthertype(ethertype)} is claimed by another controller`);
  }
  return guest;
}
