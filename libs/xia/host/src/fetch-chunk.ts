import {
  ChunkFetch,
  ChunkMismatchError,
  type Dag,
  encodeChunkRequest,
  intentOf,
  NextHeader,
  segmentIn,
  type XipFields,
} from '@fixp/xia/xip';
import { isFromRouter, type XipEndpoint } from './endpoint.js';

export interface FetchedChunk {
  bytes: Buffer;
  isFromCache: boolean;
}

export interface FetchSettings {
  /** False to ask only members. */
  useCache?: boolean;
  /** How long to wait for each window of segments. */
  roundMs?: number;
}

/** Tries a cacheable request, then one that no cache answers, then the address's fallback alone. */
export async function fetchChunk(
  endpoint: XipEndpoint,
  destination: Dag,
  { useCache = true, roundMs = 500 }: FetchSettings = {},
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
      return await fetchWith(endpoint, request, roundMs);
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures.find((error) => error instanceof ChunkMismatchError) ?? failures[0];
}

async function fetchWith(
  endpoint: XipEndpoint,
  request: XipFields,
  roundMs: number,
): Promise<FetchedChunk> {
  const fetch = new ChunkFetch(intentOf(request.destination));
  let isFromCache = true;
  const stop = endpoint.listen((packet) => {
    const segment = segmentIn(packet);
    if (segment?.cid === fetch.cid) {
      isFromCache &&= isFromRouter(packet);
      fetch.accept(segment);
    }
  });
  try {
    const ask = (indexes: number[]): void =>
      endpoint.send({ ...request, payload: encodeChunkRequest(indexes) });
    const bytes = await fetch.run({ ask, window: 32, roundMs, maxSilentRounds: 4 });
    return { bytes, isFromCache };
  } finally {
    stop();
  }
}
