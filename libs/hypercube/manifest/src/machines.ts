import { macOf, splitMac } from '@fixp/hypercube/reuni';
import { linkLocalAddress, macsOf, type PlanePort, type Problem } from '@fixp/model';
import { parseMac } from '@fixp/util';
import type { HypercubeSettings } from './settings.js';

export interface HypercubePort extends PlanePort<HypercubeSettings> {
  cube: string;
  node: number;
}

export interface Machine {
  /** Empty for a machine of the exchange file. */
  name: string;
  cube: string;
  port: string;
  member: string;
  memberUid: number;
  mac: string;
  addresses: string[];
}

/** The machines that the exchange file lists for a port. */
export function machinesOf({ settings, ...port }: HypercubePort): Machine[] {
  const place = {
    cube: port.cube,
    port: port.name,
    member: port.member,
    memberUid: port.memberUid,
  };
  return settings.machines.map(({ mac, ip }) => ({ name: '', ...place, mac, addresses: ip }));
}

/** With IPv6, a machine also talks from the link-local address that follows from its MAC. */
export function allAddressesOf({ mac, addresses }: Machine): string[] {
  if (!addresses.some((address) => address.includes(':'))) {
    return addresses;
  }
  const linkLocal = linkLocalAddress(parseMac(mac));
  return addresses.includes(linkLocal) ? addresses : [...addresses, linkLocal];
}

/** Its MAC and addresses, which no other machine in the cube may have, as messages spell them. */
export function claimsOf(machine: Machine): string[] {
  return [machine.mac, ...allAddressesOf(machine)].map((own) => `${own} in cube ${machine.cube}`);
}

/** Why a MAC cannot be behind a port, if it cannot. */
export function placementFault(
  mac: string,
  port: HypercubePort,
): Omit<Problem, 'path'> | undefined {
  const { node, number } = splitMac(mac);
  const fix = `use one such as ${macOf(port.node, number || 1)}`;
  if (node !== port.node) {
    const cause = `the first 32 bits of ${mac} say node ${node}, but port ${port.name} is on node ${port.node}`;
    return { cause, fix };
  }
  if (node === 0 && number === 0) {
    return { cause: `${mac} cannot be a source MAC`, fix };
  }
  if (port.mac !== undefined && !macsOf(port).includes(mac)) {
    const cause = `port ${port.name} names the mac ${port.mac}, so ${mac} could send nothing`;
    return { cause, fix: "remove the port's mac, since each machine's own is checked" };
  }
  return undefined;
}
