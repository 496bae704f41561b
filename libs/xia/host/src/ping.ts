import { randomBytes } from 'node:crypto';
import { type Dag, decodeXcmp, encodeXcmp, isXcmp, NextHeader, XcmpType } from '@fixp/xia/xip';
import type { XipEndpoint } from './endpoint.js';

/** The same as xia-core's xping. */
const dataLength = 56;

export type PingResult =
  | { outcome: 'timeout' }
  | { outcome: 'reply' | 'unreachable' | 'time-exceeded'; from?: Dag; milliseconds: number };

export interface PingOptions {
  sequence?: number;
  hopLimit?: number;
  timeoutMs?: number;
}

export async function ping(
  endpoint: XipEndpoint,
  destination: Dag,
  { sequence = 1, hopLimit, timeoutMs = 2000 }: PingOptions = {},
): Promise<PingResult> {
  const data = randomBytes(dataLength);
  const echo = {
    type: XcmpType.Echo,
    code: 0,
    id: data.readUInt16BE(),
    sequence: sequence & 0xffff,
    data,
  };
  const payload = encodeXcmp(echo);
  const sentAt = performance.now();
  const request = { destination, hopLimit, nextHeader: NextHeader.Xcmp, payload };
  const result = await endpoint.request(request, timeoutMs, (packet): PingResult | undefined => {
    if (!isXcmp(packet)) {
      return undefined;
    }
    const message = decodeXcmp(packet.payload);
    const answer = { from: packet.source, milliseconds: performance.now() - sentAt };
    if (message.type === XcmpType.EchoReply && message.data.equals(data)) {
      return { outcome: 'reply', ...answer };
    }
    // An error ends with the first 8 bytes of the offender's payload.
    if (!message.data.subarray(-8).equals(payload.subarray(0, 8))) {
      return undefined;
    }
    return {
      outcome: message.type === XcmpType.TimeExceeded ? 'time-exceeded' : 'unreachable',
      ...answer,
    };
  });
  return result ?? { outcome: 'timeout' };
}
