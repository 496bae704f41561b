import { isActive, PeeringMode } from '@fixp/model';
import type { Distance } from './distances.js';
import type { Site, XiaPort } from './site.js';

/** A port that offers an XID. A cached chunk keeps the policy of the port that supplied it. */
export interface Origin {
  port: XiaPort;
  isCache: boolean;
}

/** Why a sender can use no origin. Each is a drop reason. */
export type NoOrigin = 'NOT_PEERING' | 'OWN_PORT' | 'EGRESS_DISABLED' | 'NO_PATH';

/** A port, or any port of a switch whose member is open and in no origin's peering list. */
type Sender = XiaPort | { switch: string; member?: undefined; name?: undefined };

export interface Network {
  site: Site;
  distance: Distance;
}

/** The cache if it may be used, or else the nearest port that may. Names break ties. */
export function chooseOrigin(
  origins: Origin[],
  sender: Sender,
  { site, distance }: Network,
): Origin | NoOrigin {
  const allowed = origins.filter(({ port }) =>
    sender.member === undefined
      ? site.policy.modeOf(port.member) !== PeeringMode.Only
      : site.policy.allows(sender.member, port.member),
  );
  if (allowed.length === 0) {
    return 'NOT_PEERING';
  }
  const others = allowed.filter(({ port, isCache }) => isCache || port.name !== sender.name);
  if (others.length === 0) {
    return 'OWN_PORT';
  }
  const active = others.filter(({ port }) => isActive(port));
  if (active.length === 0) {
    return 'EGRESS_DISABLED';
  }
  const costOf = ({ port, isCache }: Origin): number =>
    isCache ? -1 : distance(sender.switch, port.switch);
  const usable = active.filter((origin) => costOf(origin) < Infinity);
  usable.sort(
    (first, second) =>
      costOf(first) - costOf(second) || (first.port.name < second.port.name ? -1 : 1),
  );
  return usable.at(0) ?? 'NO_PATH';
}
