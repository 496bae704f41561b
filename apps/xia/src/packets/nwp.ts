import { decodeNwp, encodeNwp, Ethertype, maxNeighbours } from '@fixp/xia/xip';
import { chooseOrigin } from '../routing/anycast.js';
import type { RoutingService } from '../routing/routing.service.js';
import type { Neighbour } from './neighbour.js';

/** Bounds the work for a member that may reach few of the HIDs. */
const maxExamined = 1000;

/**
 * Answers an announcement with the exchange's HID and then those that the member can reach, all at
 * the exchange's MAC. The announcement itself proves nothing, so it makes no route.
 */
export function answerNwp(payload: Buffer, neighbour: Neighbour, routing: RoutingService): void {
  if (decodeNwp(payload).kind !== 'announcement') {
    return;
  }
  const { site } = routing;
  const hids = [site.router.hid];
  let examined = 0;
  for (const hid of routing.hids) {
    if (hids.length === maxNeighbours(neighbour.port.mtu) || examined++ === maxExamined) {
      break;
    }
    const choice = chooseOrigin(routing.routesOf(hid), neighbour.port, routing);
    if (typeof choice !== 'string' && hid !== site.router.hid) {
      hids.push(hid);
    }
  }
  const neighbours = hids.map((hid) => ({ hid, macs: [site.router.mac] }));
  neighbour.sendFrame(Ethertype.Nwp, encodeNwp({ kind: 'list', neighbours }));
}
