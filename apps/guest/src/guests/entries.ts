import { tables, toPorts } from '@fixp/pipeline';
import type { DesiredEntry } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';
import { type Claim, isLinkScope } from './guest.js';
import { parseMatch, payloadKeyBytes } from './match.js';
import type { Site } from './site.js';

export function claimEntry({ ethertype, dropMisses }: Claim): DesiredEntry {
  return tables['FixpIngress.guest.claims'].entry({
    match: { ethertype },
    action: dropMisses ? 'drop_miss' : 'punt_miss',
  });
}

export function flowEntry(
  site: Site,
  ethertype: number,
  match: string,
  portIds: number[],
): DesiredEntry {
  const call = callFor(site, ethertype, portIds);
  const { destinationMac, payloadPrefix = Buffer.of() } = parseMatch(match);
  if (destinationMac) {
    return tables['FixpIngress.guest.macs'].entry({
      match: { ethertype, mac: parseMac(destinationMac) },
      ...call,
    });
  }
  const prefix = {
    value: Buffer.concat([payloadPrefix], payloadKeyBytes),
    prefixLength: 8 * payloadPrefix.length,
  };
  return tables['FixpIngress.guest.payloads'].entry({ match: { ethertype, prefix }, ...call });
}

type FlowCall =
  | { action: 'flood' | 'discard' }
  | { action: 'forward'; params: { next: ReturnType<typeof toPorts> } };

function callFor(site: Site, ethertype: number, portIds: number[]): FlowCall {
  if (isLinkScope(portIds)) {
    return { action: 'flood' };
  }
  const ports = site.portsAmong(ethertype, portIds).map(({ name }) => name);
  return ports.length > 0
    ? { action: 'forward', params: { next: toPorts(ports) } }
    : { action: 'discard' };
}
