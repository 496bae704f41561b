import { v1 } from '@fixp/api';
import { udpFrame } from '@fixp/frames';
import { canonicalHostAddress } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import type { Host, Neighbour } from './lan.js';
import type { Lan } from './lan.service.js';

/** No port has it, so a trace toward an unknown address shows the miss. */
const nobodysMac = '00:00:00:00:00:00';

export function routesOf(neighbours: Neighbour[]): v1.GlassRoute[] {
  return neighbours.map(({ address, origin, host: { member, port, macs } }) =>
    v1.GlassRoute.create({
      destination: address,
      member,
      port,
      origin,
      state: v1.GlassRouteState.GLASS_ROUTE_STATE_ACCEPTED,
      detail: macs.join(' or '),
    }),
  );
}

export function resolve(
  { hosts, neighbours, policy }: Lan,
  { destination, fromMember }: v1.ResolveRequest,
): Partial<v1.ResolveResponse> {
  const address = readAddress(destination);
  const neighbour = neighbours.get(address);
  const owner = neighbour?.host;
  const sender = hosts.find(({ member }) => member === fromMember);
  if (fromMember && !sender) {
    return { explanation: `${fromMember} has no ip port.` };
  }
  const sample = sender && sampleOf(sender, { mac: owner?.macs[0] ?? nobodysMac, address });
  if (!owner) {
    return { ...sample, explanation: `No member has ${address}.` };
  }
  if (sender && !policy.allows(sender.member, owner.member)) {
    return {
      ...sample,
      explanation: `${sender.member} does not peer over ip with the member that has ${address}.`,
    };
  }
  return {
    ...sample,
    routes: routesOf([neighbour]),
    explanation: `${address} is ${owner.member}'s, at ${owner.macs.join(' or ')} on ${owner.port}.`,
  };
}

function sampleOf(sender: Host, to: { mac: string; address: string }): Partial<v1.ResolveResponse> {
  const isIpv6 = to.address.includes(':');
  const own = sender.addresses.find((address) => address.includes(':') === isIpv6);
  const from = { mac: sender.macs[0], address: own ?? (isIpv6 ? '::' : '0.0.0.0') };
  return { sampleFrame: udpFrame(from, to, Buffer.from('trace')), samplePort: sender.port };
}

function readAddress(text: string): string {
  try {
    return canonicalHostAddress(text);
  } catch (error) {
    throw invalidField('destination', messageOf(error));
  }
}
