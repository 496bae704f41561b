import type { PlanePort, Problem } from '@fixp/model';
import { type Cubes, placeOf } from './cubes.js';
import { claimsOf, type HypercubePort, machinesOf, placementFault } from './machines.js';
import type { HypercubeSettings } from './settings.js';

export function* validatePorts(
  cubes: Cubes,
  ports: PlanePort<HypercubeSettings>[],
): Generator<Problem> {
  const owners = new Map<string, string>();
  for (const port of ports) {
    const path = ['members', port.member, 'ports', port.name, 'hypercube'];
    if ('ip' in port.planes) {
      const cause = `port ${port.name} has both ip and hypercube, which use the same ethertypes`;
      yield { path, cause, fix: 'keep one of them, and give the other a port of its own' };
    }
    const place = placeOf(cubes, port.switch);
    if (place) {
      yield* validateMachines({ ...port, ...place }, path, owners);
    } else {
      const cause = `switch ${port.switch} is not a node of a cube`;
      yield { path, cause, fix: 'add a cube under hypercubes, and use one of its switches' };
    }
  }
}

function* validateMachines(
  port: HypercubePort,
  portPath: string[],
  owners: Map<string, string>,
): Generator<Problem> {
  for (const [position, machine] of machinesOf(port).entries()) {
    const path = [...portPath, 'machines', position];
    const fault = placementFault(machine.mac, port);
    if (fault) {
      yield { path: [...path, 'mac'], ...fault };
    }
    for (const claim of claimsOf(machine)) {
      const owner = owners.get(claim);
      if (owner) {
        const cause = `${claim} already belongs to a machine on port ${owner}`;
        yield { path, cause, fix: 'give each MAC and address to one machine, once' };
        break;
      }
      owners.set(claim, port.name);
    }
  }
}
