import { decodeNwp, encodeNwp, Ethertype, neighboursFitting } from '@fixp/xia/xip';
import { chooseOrigin } from '../routing/anycast.js';
import type { RouteTables } from '../routing/route-tables.js';
import type { Neighbour } from './neighbour.js';

/** Bounds the work for a member that may reach few of the HIDs. */
const maxExamined = 1000;

/**
 * Answers an announcement with the exchange's HID and then those that the member can reach, all at
 * the exchange's MAC. The announcement itself proves nothing, so it makes no route.
 */
export function answerNwp(payload: Buffer, neighbour: Neighbour, tables: RouteTables): void {
  if (decodeNwp(payload).kind !== 'announcement') {
    return;
  }
  const { site, distances } = tables;
  const hids = [site.router.hid];
  let examined = 0;
  for (const hid of tables.hids) {
    if (hids.length === neighboursFitting(neighbour.port.mtu) || examined++ === maxExamined) {
      break;
    }
    const choice = chooseOrigin(tables.routesOf(hid), neighbour.port, site, distances);
    if (typeof choice !== 'string' && hid !== site.router.hid) {
      hids.push(hid);
    }
  }
  const neighbours = hids.map((hid) => ({ hid, macs: [site.router.mac] }));
  neighbour.sendFrame(Ethertype.Nwp, encodeNwp({ kind: 'list', neighbours }));
}
