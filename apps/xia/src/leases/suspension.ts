import type { Site } from '../routing/site.js';
import { type Lease, LeaseTable } from './lease-table.js';

/** Splits leases into those that a revision allows and those that wait for one that does. */
export function splitLeases(
  leases: Lease[],
  site: Site,
): { inForce: LeaseTable; suspended: LeaseTable } {
  const [inForce, suspended] = [new LeaseTable(), new LeaseTable()];
  for (const lease of leases) {
    const port = site.portOf(lease);
    const isAllowed =
      port &&
      !site.reservationAgainst(port.member, lease.xid) &&
      inForce.ofPort(port.name).size < port.settings.limit;
    (isAllowed ? inForce : suspended).put(lease);
  }
  return { inForce, suspended };
}
