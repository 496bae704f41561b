import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { call } from '../api/http.js';
import { SegmentedControl } from '../ui/inputs.js';
import { useUrlParams } from '../ui/url.js';
import type { Sample } from './samples.js';

const periods = [
  { name: '', title: 'Live', hours: 0 },
  { name: 'day', title: 'Day', hours: 24 },
  { name: 'week', title: 'Week', hours: 7 * 24 },
  { name: 'month', title: '30 days', hours: 30 * 24 },
];
const refreshMs = 60_000;

/** How many hours the page's graphs cover. With 0 they are live. */
export function usePeriodHours(): number {
  const chosen = useUrlParams()[0]('period');
  return periods.find(({ name }) => name === chosen)?.hours ?? 0;
}

export function PeriodControl(): ReactNode {
  const [param, setParams] = useUrlParams();
  const onChange = (period: string): void => setParams({ period }, true);
  return (
    <SegmentedControl label="Period" options={periods} value={param('period')} {...{ onChange }} />
  );
}

/** What the exchange has kept of one member's traffic, or of all members'. */
export function useHistory(member: string, hours: number): UseQueryResult<Sample[]> {
  return useQuery({
    queryKey: ['history', member, hours],
    queryFn: () => readHistory(member, hours),
    refetchInterval: refreshMs,
    structuralSharing: false,
  });
}

async function readHistory(member: string, hours: number): Promise<Sample[]> {
  const history = await call('Exchange', 'getTrafficHistory', { member, hours });
  const { startTime = '', stepSeconds, series } = history;
  return (series.at(0)?.bitsIn ?? []).map((_, index) => ({
    time: Date.parse(startTime) + index * stepSeconds * 1000,
    flows: series.map(({ architecture, bitsIn, bitsOut }) => ({
      port: '',
      member: member || 'all members',
      architecture,
      bitsIn: bitsIn[index],
      bitsOut: bitsOut[index],
    })),
    drops: [],
  }));
}
