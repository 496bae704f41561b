import { allAddressesOf, type Machine } from '@fixp/hypercube/manifest';
import { neighbourKey, splitPortName } from '@fixp/model';
import { tables, toLocalPorts } from '@fixp/pipeline';
import type { DesiredEntry } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';

/** Two entries at the machine's own node, and its addresses at every node that has a port. */
export function machineEntries(machine: Machine, domain: number): DesiredEntry[] {
  const mac = parseMac(machine.mac);
  const { switch: node, number: port } = splitPortName(machine.port);
  const local = [
    tables['FixpIngress.hypercube.machines'].entry({
      match: { mac },
      action: 'deliver',
      params: { next: toLocalPorts([port]) },
    }),
    tables['FixpIngress.hypercube.sources'].entry({
      match: { port, mac },
      action: 'admit',
      params: { domain },
    }),
  ];
  const addresses = allAddressesOf(machine).map((address) =>
    tables['FixpIngress.hypercube.neighbours.addresses'].entry({
      match: { domain, address: neighbourKey(address) },
      action: 'owned_by',
      params: { mac },
    }),
  );
  return [...local.map((entry) => ({ ...entry, switch: node })), ...addresses];
}
