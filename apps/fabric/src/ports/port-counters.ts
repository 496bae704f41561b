// The pipeline's counters that have cells for each port.
import { manifests } from '@fixp/manifests';
import { architectureCells, dropReasons, reasonCells } from '@fixp/pipeline';

/** A port's cell for one architecture, or for one drop reason. */
export interface PortCell {
  port: number;
  name: string;
  cell: number;
}

export const byArchitecture = (port: number): PortCell[] =>
  manifests.map(({ name, architecture }) => ({
    port,
    name,
    cell: architectureCells.index(port, architecture),
  }));

export const byReason = (port: number): PortCell[] =>
  dropReasons.map(({ name, code }) => ({ port, name, cell: reasonCells.index(port, code) }));

export const portCounters = {
  received: { name: 'FixpIngress.admission.received', cellsOf: byArchitecture },
  flooded: { name: 'FixpIngress.link_scope.flooded', cellsOf: byArchitecture },
  sent: { name: 'FixpEgress.delivery.sent', cellsOf: byArchitecture },
  droppedIn: { name: 'FixpIngress.forwarding.drops', cellsOf: byReason },
  droppedOut: { name: 'FixpEgress.delivery.drops', cellsOf: byReason },
};
