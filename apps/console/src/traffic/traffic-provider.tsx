import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { createContext, type PropsWithChildren, type ReactNode, use } from 'react';
import { listAll } from '../api/http.js';
import { type Reading, type Sample, sampleBetween } from './samples.js';

export interface Traffic extends Reading {
  /** Oldest first. Empty until there are two readings. */
  samples: Sample[];
  /** How long the last reading took. */
  costMs: number;
}

const historyMs = 5 * 60_000;
const intervalMs = 2000;
/** The least pause after a reading, in multiples of its cost, to spare a large exchange's fabric. */
const idleFactor = 9;

const TrafficContext = createContext<UseQueryResult<Traffic> | undefined>(undefined);

/** Keeps reading the counters on every page, so that charts have a history when they are opened. */
export function TrafficProvider({ children }: PropsWithChildren): ReactNode {
  const query = useQuery({
    queryKey: ['traffic'],
    queryFn: ({ client, queryKey }) => readAfter(client.getQueryData<Traffic>(queryKey)),
    refetchInterval: ({ state }) => Math.max(intervalMs, idleFactor * (state.data?.costMs ?? 0)),
    structuralSharing: false,
    notifyOnChangeProps: ['data', 'error'],
  });
  return <TrafficContext value={query}>{children}</TrafficContext>;
}

export function useTraffic(): UseQueryResult<Traffic> {
  const query = use(TrafficContext);
  if (!query) {
    throw new Error('A page was shown without its counters');
  }
  return query;
}

/** Undefined until there are two readings, and while the counters cannot be read. */
export function useLatestSample(): Sample | undefined {
  const { data, isError } = useTraffic();
  return isError ? undefined : data?.samples.at(-1);
}

async function readAfter(last: Traffic | undefined): Promise<Traffic> {
  const start = Date.now();
  const switches = await listAll('Exchange', 'listCounters', (page) => page.switches);
  const costMs = Date.now() - start;
  const reading = { time: start + costMs / 2, switches };
  const samples = last ? [...last.samples, sampleBetween(last, reading)] : [];
  return { ...reading, costMs, samples: samples.filter(({ time }) => time > start - historyMs) };
}
