import { arpMessage, neighbourMessage } from '@fixp/frames';
import type { Machine } from '@fixp/hypercube/manifest';
import type { Site } from '../site.js';

const allNodes = { mac: '33:33:00:00:00:01', address: 'ff02::1' };

/**
 * The gratuitous ARP and unsolicited advertisements that correct other machines' caches after a
 * move. The machine could not send them itself, since a cube floods nothing.
 */
export function announcementsOf(site: Site, machine: Machine): { port: string; frame: Buffer }[] {
  const frames = machine.addresses.map((address) => {
    const from = { mac: machine.mac, address };
    return address.includes(':')
      ? neighbourMessage('advertisement', from, allNodes)
      : arpMessage('request', from, { address });
  });
  return (
    [...site.ports.values()]
      .filter(
        ({ cube, member }) => cube === machine.cube && site.policy.allows(machine.member, member),
      )
      // A bridge behind the machine's own port would learn that its MAC lies outside.
      .filter(({ name }) => name !== machine.port)
      .flatMap(({ name }) => frames.map((frame) => ({ port: name, frame })))
  );
}
