import {
  ChunkFetch,
  ChunkMismatchError,
  chunkRequester,
  type Dag,
  decodeXcmp,
  idOf,
  intentOf,
  isXcmp,
  NextHeader,
  XcmpType,
  type Xid,
  type XipFields,
  type XipPacket,
} from '@fixp/xia/xip';
import { isFromRouter, type XipEndpoint } from './endpoint.js';

export class UnreachableError extends Error {}

export interface FetchedChunk {
  bytes: Buffer;
  isFromCache: boolean;
}

export interface FetchSettings {
  /** False to ask only members. */
  useCache?: boolean;
  /** How long to wait for each window of segments. */
  roundMs?: number;
  /** True to give a request up as soon as the exchange says that it has no route. */
  failFast?: boolean;
}

/** Tries a cacheable request, then one that no cache answers, then the address's fallback alone. */
export async function fetchChunk(
  endpoint: XipEndpoint,
  destination: Dag,
  { useCache = true, roundMs = 500, failFast = false }: FetchSettings = {},
): Promise<FetchedChunk> {
  const fallback = destination.entry.filter((edge) => edge !== destination.nodes.length - 1);
  const requests: XipFields[] = [
    ...(useCache ? [{ destination, nextHeader: NextHeader.CacheableRequest }] : []),
    { destination },
    ...(fallback.length > 0 ? [{ destination: { ...destination, entry: fallback } }] : []),
  ];
  const failures: unknown[] = [];
  for (const request of requests) {
    try {
      return await fetchWith(endpoint, request, { roundMs, failFast });
    } catch (error) {
      failures.push(error);
    }
  }
  throw (
    failures.find((error) => error instanceof ChunkMismatchError) ??
    failures.find((error) => !(error instanceof UnreachableError)) ??
    failures[0]
  );
}

async function fetchWith(
  endpoint: XipEndpoint,
  request: XipFields,
  { roundMs, failFast }: { roundMs: number; failFast: boolean },
): Promise<FetchedChunk> {
  const fetch = new ChunkFetch(intentOf(request.destination));
  let isFromCache = true;
  const stop = endpoint.listen((packet) => {
    if (failFast && saysUnreachable(packet, fetch.cid)) {
      fetch.fail(new UnreachableError(`The exchange has no route to ${fetch.cid}`));
      return;
    }
    if (fetch.accept(packet)) {
      isFromCache &&= isFromRouter(packet);
    }
  });
  try {
    const requester = chunkRequester({ ...request, source: endpoint.address }, endpoint.mtu);
    const ask = (indexes: number[]): void => endpoint.send(requester.requestFor(indexes));
    const bytes = await fetch.run({ ask, window: requester.window, roundMs, maxSilentRounds: 4 });
    return { bytes, isFromCache };
  } finally {
    stop();
  }
}

/** An XCMP error quotes the header of the packet that caused it. */
function saysUnreachable(packet: XipPacket, cid: Xid): boolean {
  if (!isFromRouter(packet) || !isXcmp(packet)) {
    return false;
  }
  const { type, data } = decodeXcmp(packet.payload);
  return type === XcmpType.Unreachable && data.includes(idOf(cid));
}
