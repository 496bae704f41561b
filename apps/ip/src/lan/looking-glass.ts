import { v1 } from '@fixp/api';
import { udpFrame } from '@fixp/frames';
import { canonicalHostAddress, type PeeringPolicy } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import type { Host } from './lan.js';

/** No port has it, so a trace toward an unknown address shows the miss. */
const nobodysMac = '00:00:00:00:00:00';

export function routesOf(hosts: Host[]): v1.GlassRoute[] {
  return hosts.flatMap(({ member, port, mac, addresses }) =>
    addresses.map((destination) =>
      v1.GlassRoute.create({
        destination,
        member,
        port,
        origin: 'static',
        state: v1.GlassRouteState.GLASS_ROUTE_STATE_ACCEPTED,
        detail: mac,
      }),
    ),
  );
}

export function resolve(
  hosts: Host[],
  policy: PeeringPolicy,
  { destination, fromMember }: v1.ResolveRequest,
): Partial<v1.ResolveResponse> {
  const address = readAddress(destination);
  const owner = hosts.find(({ addresses }) => addresses.includes(address));
  const sender = hosts.find(({ member }) => member === fromMember);
  if (fromMember && !sender) {
    return { explanation: `${fromMember} has no ip port.` };
  }
  const sample = sender && sampleOf(sender, { mac: owner?.mac ?? nobodysMac, address });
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
    routes: routesOf([{ ...owner, addresses: [address] }]),
    explanation: `${address} is ${owner.member}'s, at ${owner.mac} on ${owner.port}.`,
  };
}

function sampleOf(sender: Host, to: { mac: string; address: string }): Partial<v1.ResolveResponse> {
  const isIpv6 = to.address.includes(':');
  const own = sender.addresses.find((address) => address.includes(':') === isIpv6);
  const from = { mac: sender.mac, address: own ?? (isIpv6 ? '::' : '0.0.0.0') };
  return { sampleFrame: udpFrame(from, to, Buffer.from('trace')), samplePort: sender.port };
}

function readAddress(text: string): string {
  try {
    return canonicalHostAddress(text);
  } catch (error) {
    throw invalidField('destination', messageOf(error));
  }
}
