// A member may turn on an architecture whose plane or helper the operator has not deployed. That
// is the member's problem, and must not fail the operator's writes.
import type { Exchange, Manifest } from '@fixp/model';
import type { OwnChange } from './own-changes/own-change.js';

/** The members' ports, without the architectures that members and teams turned on themselves. */
export function withoutOwnPlanes(exchange: Exchange, ownChanges: OwnChange[]): Exchange {
  const added = new Set(
    ownChanges
      .filter(({ path, base }) => path[2] === 'ports' && base === undefined)
      .map(({ path }) => `${path[3]} ${path[4]}`),
  );
  const ports = exchange.ports
    .filter(({ member }) => member !== undefined)
    .map((port) => {
      const planes = Object.entries(port.planes);
      const kept = planes.filter(([plane]) => !added.has(`${port.name} ${plane}`));
      return { ...port, planes: Object.fromEntries(kept) };
    });
  return { ...exchange, ports };
}

/** Whether a plane's problem is about its helper at an edge where `required` needs none. */
export function isOfOptionalHelper(
  problem: string,
  { name: plane, helper }: Manifest,
  required: Exchange,
): boolean {
  const edge = helper?.switchIn?.(problem);
  return (
    edge !== undefined &&
    !required.ports.some((port) => port.switch === edge && plane in port.planes)
  );
}
