import { focusManager, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useEffect, useSyncExternalStore } from 'react';
import { call, watchTopology } from '../api/http.js';
import type { Status } from '../api/json.js';

const refreshMs = 5000;
const reconnectMs = 2000;

/** The exchange's status: read every few seconds, and at once when a switch or link changes. */
export function useLiveStatus(): UseQueryResult<Status> {
  const query = useQuery({
    queryKey: ['status'],
    queryFn: () => call('Exchange', 'getStatus'),
    refetchInterval: refreshMs,
  });
  const { refetch } = query;
  const isVisible = useSyncExternalStore(focusManager.subscribe, () => focusManager.isFocused());
  useEffect(() => {
    // A browser opens only six connections to a host, so a hidden tab closes its stream.
    if (!isVisible) {
      return undefined;
    }
    const stop = new AbortController();
    let timer: number | undefined;
    const watch = async (): Promise<void> => {
      // The status query reports whatever is wrong.
      await watchTopology(stop.signal, () => void refetch()).catch(() => undefined);
      if (!stop.signal.aborted) {
        void refetch({ cancelRefetch: false });
        timer = window.setTimeout(watch, reconnectMs);
      }
    };
    void watch();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [isVisible, refetch]);
  return query;
}
