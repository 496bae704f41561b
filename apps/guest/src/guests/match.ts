import type { v1 } from '@fixp/api';
import { formatMac, parseMac } from '@fixp/util';

export const payloadKeyBytes = 16;

/** A match in the one spelling that is stored and shown: `mac <address>` or `payload <hex>`. */
export function formatMatch({ destinationMac, payloadPrefix }: v1.GuestMatch = {}): string {
  if (destinationMac !== undefined) {
    return `mac ${formatMac(parseMac(destinationMac))}`;
  }
  if (payloadPrefix === undefined) {
    throw new Error('A match needs a destination MAC or a payload prefix');
  }
  if (payloadPrefix.length > payloadKeyBytes) {
    throw new Error(
      `A payload prefix has at most ${payloadKeyBytes} bytes, not ${payloadPrefix.length}`,
    );
  }
  return `payload ${payloadPrefix.toString('hex')}`;
}

export function parseMatch(match: string): v1.GuestMatch {
  const [kind, value] = match.split(' ');
  return kind === 'mac' ? { destinationMac: value } : { payloadPrefix: Buffer.from(value, 'hex') };
}

/** The matches that a frame could hit, in the order that the pipeline tries them. */
export function matchesOf(frame: Buffer): string[] {
  const leading = Buffer.concat([frame.subarray(14)], payloadKeyBytes);
  const prefixes = Array.from({ length: payloadKeyBytes + 1 }, (_, cut) =>
    leading.subarray(0, payloadKeyBytes - cut),
  );
  return [
    formatMatch({ destinationMac: frame.toString('hex', 0, 6) }),
    ...prefixes.map((payloadPrefix) => formatMatch({ payloadPrefix })),
  ];
}
