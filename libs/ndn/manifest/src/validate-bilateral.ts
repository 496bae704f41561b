import { macsOf, type PlanePort, type Problem } from '@fixp/model';
import { npcMac } from '@fixp/ndn/p4nf';
import type { NdnSettings } from './settings.js';

/** Bilateral frames are switched by MAC, so such a port needs one that is its own. */
export function validateBilateral(ports: PlanePort<NdnSettings>[]): Problem[] {
  return ports
    .filter(({ settings }) => settings.bilateral)
    .flatMap((port) => {
      const path = ['members', port.member, 'ports', port.name, 'ndn', 'bilateral'];
      const fix = "give the port the MAC of the member's router, as in mac: 02:00:00:00:00:01";
      if (!port.mac) {
        return { path, cause: `port ${port.name} is bilateral but has no mac`, fix };
      }
      return macsOf(port).includes(npcMac)
        ? { path, cause: `${npcMac} is the MAC of the exchange's NPCs`, fix }
        : [];
    });
}
