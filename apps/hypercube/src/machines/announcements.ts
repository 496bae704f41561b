import { addressAnnouncement } from '@fixp/frames';
import type { Machine } from '@fixp/hypercube/manifest';
import type { Site } from '../site.js';

/**
 * The gratuitous ARP and unsolicited advertisements that correct other machines' caches after a
 * move. The machine could not send them itself, since a cube floods nothing.
 */
export function announcementsOf(site: Site, machine: Machine): [port: string, frame: Buffer][] {
  const frames = machine.addresses.map((address) =>
    addressAnnouncement({ mac: machine.mac, address }),
  );
  // Its own port is left out: a bridge behind it would learn that the MAC lies outside.
  return [...site.ports.values()]
    .filter(({ cube, name }) => cube === machine.cube && name !== machine.port)
    .filter(({ member }) => site.policy.allows(machine.member, member))
    .flatMap(({ name }) => frames.map((frame): [string, Buffer] => [name, frame]));
}
