import { v1 } from '@fixp/api';
import type { PortEntry } from '@fixp/exchange-file';
import { portStates } from '@fixp/model';
import { formatBitRate } from '@fixp/notation';
import { invalidField } from '@fixp/plane-kit';
import { formatMac, parseMac } from '@fixp/util';
import { apiPortStates } from '../status/port-status.service.js';
import { givenKeys } from './lookup.js';

type Settings = Pick<v1.Port, 'state'> &
  Partial<Pick<v1.Port, 'description' | 'attachment' | 'mac' | 'secondMac' | 'mtu' | 'speed'>>;

export function newPortEntry(port: v1.Port): PortEntry {
  return {
    ...keysOf(port),
    rateLimit: limitsWith(undefined, port.rateLimits),
    disabled: unlessEmpty(port.disabledArchitectures),
    ...port.architectures,
  };
}

export function updatePortEntry(entry: PortEntry, request: v1.UpdatePortRequest): void {
  const { setArchitectures, removeArchitectures, setRateLimits } = request;
  if (request.mac !== undefined && request.secondMac === undefined) {
    const endsSwap = request.mac === '' || isSameMac(request.mac, entry.secondMac);
    entry.secondMac = endsSwap ? undefined : entry.secondMac;
  }
  Object.assign(entry, keysOf(request), setArchitectures);
  if (Object.keys(setRateLimits).length > 0) {
    entry.rateLimit = limitsWith(entry.rateLimit, setRateLimits);
  }
  const disabled = { ...entry.disabled };
  Object.keys(setArchitectures).forEach((name) => (disabled[name] = undefined));
  for (const name of removeArchitectures) {
    if (request.keepSettings) {
      disabled[name] = unlessEmpty((entry[name] ?? disabled[name] ?? {}) as object);
    } else {
      disabled[name] = undefined;
    }
    entry[name] = undefined;
  }
  entry.disabled = unlessEmpty(disabled);
}

function keysOf({ attachment, state, speed, ...rest }: Settings): PortEntry {
  const { description, mac, secondMac, mtu } = rest;
  return {
    ...givenKeys({ description, mac, secondMac, mtu, state: stateOf(state), speed: rateOf(speed) }),
    ...(attachment && { vxlan: attachment.vxlan, interface: attachment.interface }),
  };
}

/** Empty for the default, which the file leaves out. */
function stateOf(given: v1.PortState): string | undefined {
  const state = portStates.find((name) => apiPortStates[name] === given);
  if (!state && given !== v1.PortState.PORT_STATE_UNSPECIFIED) {
    throw invalidField('state', `A port's state is one of ${portStates.join(', ')}`);
  }
  return state === 'active' ? '' : state;
}

/** Empty for 0, which removes the key. */
function rateOf(bitsPerSecond: bigint | undefined): string | undefined {
  if (bitsPerSecond === undefined) {
    return undefined;
  }
  return bitsPerSecond === 0n ? '' : formatBitRate(Number(bitsPerSecond));
}

function limitsWith(
  before: PortEntry['rateLimit'],
  changes: Record<string, bigint>,
): PortEntry['rateLimit'] {
  const rates = Object.entries(changes).map(([key, rate]) => [key, rateOf(rate)]);
  return unlessEmpty({
    ...(typeof before === 'string' ? { total: before } : before),
    ...givenKeys(Object.fromEntries(rates)),
  });
}

function unlessEmpty<Mapping extends object>(mapping: Mapping): Mapping | undefined {
  return Object.values(mapping).some((value) => value !== undefined) ? mapping : undefined;
}

/** A malformed MAC is left for the check of the whole file, which names its place. */
function isSameMac(first: string, second = ''): boolean {
  try {
    return formatMac(parseMac(first)) === formatMac(parseMac(second));
  } catch {
    return false;
  }
}
