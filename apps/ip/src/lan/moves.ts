import { addressAnnouncement } from '@fixp/frames';
import type { PeeringPolicy } from '@fixp/model';
import { answeredMac, type Host, type Neighbour } from './lan.js';

/** Finds the addresses for which peers may have cached another MAC. */
export class Moves {
  /** It keeps an address that has gone, since one is often removed first and added later. */
  private readonly lastMacs = new Map<string, string | undefined>();

  /** Those whose answer has changed since they were last given to this method. */
  among(neighbours: Neighbour[]): Neighbour[] {
    const moved = neighbours.filter(
      ({ address, host }) =>
        this.lastMacs.has(address) && this.lastMacs.get(address) !== answeredMac(host),
    );
    neighbours.forEach(({ address, host }) => this.lastMacs.set(address, answeredMac(host)));
    return moved;
  }

  forget(address: string): void {
    this.lastMacs.delete(address);
  }
}

/** What tells a router's peers where its address is now. Many routers send none themselves. */
export function announcementsOf(
  { address, host }: Neighbour,
  hosts: Host[],
  policy: PeeringPolicy,
): [port: string, frame: Buffer][] {
  const mac = answeredMac(host);
  if (!mac) {
    return [];
  }
  const frame = addressAnnouncement({ mac, address, isRouter: true });
  return hosts
    .filter((peer) => peer !== host && peer.isActive && policy.allows(host.member, peer.member))
    .map(({ port }) => [port, frame]);
}
