import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { udpFrame } from '@fixp/frames';
import { allAddressesOf, canonicalMac, switchOf } from '@fixp/hypercube/manifest';
import { lookUp, splitMac, type Tables } from '@fixp/hypercube/reuni';
import { canonicalHostAddress } from '@fixp/model';
import { actsFor, glassPage, invalidField, type PublicCall, Rpc } from '@fixp/plane-kit';
import { tryParse } from '@fixp/util';
import type { MachineStatus } from '../machines/machine-table.js';
import { MachinesService } from '../machines/machines.service.js';
import { RoutingService } from './routing.service.js';

/** No machine has it, so a trace toward an unknown address shows the miss. */
const unusedMac = '00:00:00:00:00:00';

@Controller()
export class LookingGlassController {
  constructor(
    private readonly machines: MachinesService,
    private readonly routing: RoutingService,
  ) {}

  /** A route for each address of a machine, or for its MAC if it has none. */
  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest): v1.ListGlassRoutesResponse {
    const routes = this.machines.all(request.member).flatMap((machine) => {
      const destinations = machine.addresses.length > 0 ? machine.addresses : [machine.mac];
      return destinations.map((destination) => routeOf(machine, destination));
    });
    return glassPage(routes, request);
  }

  /** The destination is an address, a MAC or a machine's name. */
  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve(
    { destination, fromMember }: v1.ResolveRequest,
    { caller }: PublicCall,
  ): Partial<v1.ResolveResponse> {
    const machines = this.machines.all();
    const mac = tryParse(canonicalMac, destination);
    const address = tryParse(canonicalHostAddress, destination);
    const asked = mac ?? address ?? destination;
    const named = machines.find(
      (machine) => machine.name !== '' && machine.name === destination && actsFor(caller, machine),
    );
    if (!mac && !address && !named) {
      const cause = `"${destination}" is not an IP address, a MAC or the name of a machine`;
      throw invalidField('destination', cause);
    }
    if (named?.problem) {
      return { explanation: `${asked} is out of service: ${named.problem}.` };
    }
    const working = machines.filter(({ problem }) => !problem);
    const owners = named
      ? [named]
      : working.filter((machine) => [machine.mac, ...allAddressesOf(machine)].includes(asked));
    const place = (owner: MachineStatus): string =>
      `${owner.member}'s, at ${owner.mac} on ${owner.port}`;
    if (!fromMember) {
      const explanation =
        owners.length > 0
          ? `${asked} is ${owners.map(place).join(', and ')}.`
          : `No machine has ${asked}.`;
      return { routes: owners.map((owner) => routeOf(owner, asked)), explanation };
    }

    const senders = working.filter(({ member }) => member === fromMember);
    const owner = owners.find(({ cube }) => senders.some((sender) => sender.cube === cube));
    const inCube = senders.filter(({ cube }) => !owner || cube === owner.cube);
    const sender = inCube.find(({ port }) => port !== owner?.port) ?? inCube.at(0);
    if (!sender) {
      return { explanation: `${fromMember} has no machine in a cube.` };
    }
    const target = { mac: owner?.mac ?? mac ?? unusedMac, address: address ?? owner?.addresses[0] };
    const sample = { sampleFrame: sampleOf(sender, target), samplePort: sender.port };
    if (!owner) {
      return { ...sample, explanation: `No machine in a cube of ${fromMember}'s has ${asked}.` };
    }
    if (!this.machines.site.policy.allows(fromMember, owner.member)) {
      const explanation = `${fromMember} does not peer over hypercube with the member that has ${asked}.`;
      return { ...sample, explanation };
    }
    const [from, to] = [sender, owner].map((machine) => splitMac(machine.mac).node);
    const path = pathOf(this.routing.cubes.get(owner.cube)?.tables ?? [], from, to);
    const switches = path.map((node) => switchOf(owner.cube, node)).join(', ');
    if (path.at(-1) !== to) {
      const where = actsFor(caller, owner) ? place(owner) : "another member's";
      const explanation = `${asked} is ${where}, but failures cut it off: frames stop after ${switches}.`;
      return { ...sample, explanation };
    }
    const explanation = `${asked} is ${place(owner)}, by way of ${switches}.`;
    return { ...sample, routes: [routeOf(owner, asked)], explanation };
  }
}

function routeOf(machine: MachineStatus, destination: string): v1.GlassRoute {
  const { name, member, port, mac, problem } = machine;
  const states = v1.GlassRouteState;
  return {
    destination,
    member,
    port,
    origin: name ? 'added' : 'static',
    state: problem ? states.GLASS_ROUTE_STATE_REFUSED : states.GLASS_ROUTE_STATE_ACCEPTED,
    reason: problem,
    detail: name ? `${name}, ${mac}` : mac,
  };
}

function pathOf(tables: Tables, from: number, to: number): number[] {
  const path = new Set([from]);
  for (const node of path) {
    path.add(lookUp(tables[node] ?? [], to) ?? node);
  }
  return [...path];
}

function sampleOf(sender: MachineStatus, to: { mac: string; address?: string }): Buffer {
  const { mac, address = '0.0.0.0' } = to;
  const isIpv6 = address.includes(':');
  const own = sender.addresses.find((other) => other.includes(':') === isIpv6);
  const from = { mac: sender.mac, address: own ?? (isIpv6 ? '::' : '0.0.0.0') };
  return udpFrame(from, { mac, address }, Buffer.from('trace'));
}
