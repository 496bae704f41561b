import type { Port } from './exchange.js';

export const portStates = ['active', 'disabled', 'quarantine'] as const;

/** A limit allows a burst of this long at its rate, or else of TCP's initial window. */
const burstSeconds = 0.1;
const minBurstFrames = 10;
const maxBurstBytes = 2 ** 31 - 1;
const headerAndTagBytes = 18;

/** Whether frames may come from the port and go to it. */
export function isActive({ state }: Pick<Port, 'state'>): boolean {
  return state === undefined;
}

/** The source MACs that a port names. With none, it may use any. */
export function macsOf({ mac, secondMac }: Pick<Port, 'mac' | 'secondMac'>): string[] {
  return [mac, secondMac].filter((given) => given !== undefined);
}

/** The token bucket that enforces a rate limit on a port with this MTU. */
export function bucketOf(
  bitsPerSecond: number,
  mtu: number,
): { bytesPerSecond: number; burstBytes: number } {
  const bytesPerSecond = Math.ceil(bitsPerSecond / 8);
  const burst = Math.max(bytesPerSecond * burstSeconds, minBurstFrames * (mtu + headerAndTagBytes));
  return { bytesPerSecond, burstBytes: Math.min(Math.ceil(burst), maxBurstBytes) };
}
