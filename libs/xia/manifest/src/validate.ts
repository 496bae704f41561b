import type { Exchange, PlanePort, Problem } from '@fixp/model';
import { isExclusive, type Xid } from '@fixp/xia/xip';
import { ownXidsOf, routerOf } from './router.js';
import { maxRoutes, type XiaSettings } from './settings.js';

export function validateRoutes(exchange: Exchange, ports: PlanePort<XiaSettings>[]): Problem[] {
  const problems: Problem[] = [];
  const ownXids = ownXidsOf(routerOf(exchange));
  const owners = new Map<Xid, string>();
  for (const { member, name, settings } of ports) {
    settings.routes.forEach((xid, index) => {
      const report = (cause: string, fix: string): void => {
        problems.push({
          path: ['members', member, 'ports', name, 'xia', 'routes', index],
          cause,
          fix,
        });
      };
      const owner = owners.get(xid);
      if (ownXids.includes(xid)) {
        report(`${xid} is the exchange's own`, 'Remove this route');
      } else if (owner === undefined) {
        owners.set(xid, member);
        if (owners.size === maxRoutes + 1) {
          report(`The switches hold at most ${maxRoutes} XIDs`, 'Remove some routes');
        }
      } else if (owner !== member && isExclusive(xid)) {
        report(
          `${xid} already belongs to ${owner}`,
          'Give an AD or HID to one member only; a SID or CID may have several',
        );
      }
    });
  }
  return problems;
}
