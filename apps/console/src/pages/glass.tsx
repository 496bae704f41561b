import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useState } from 'react';
import { call } from '../api/http.js';
import { useUrlParams } from '../ui/url.js';
import { SegmentedControl, TextField, useArchitecture, useMemberFilter } from '../ui/inputs.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { usePageTokens } from '../ui/table.js';
import { Resolver } from './glass/resolver.js';
import { RouteTable } from './glass/route-table.js';

const states = [
  { name: '', title: 'All', state: 'GLASS_ROUTE_STATE_UNSPECIFIED' },
  { name: 'accepted', title: 'Accepted', state: 'GLASS_ROUTE_STATE_ACCEPTED' },
  { name: 'refused', title: 'Refused', state: 'GLASS_ROUTE_STATE_REFUSED' },
] as const;

const pageSize = 50;
const debounceMs = 200;

interface Filter {
  architecture: string;
  member: string;
  startsWith: string;
  state: (typeof states)[number]['state'];
}

export function GlassPage(): ReactNode {
  const [architecture, picker] = useArchitecture(['to', 'start']);
  return (
    <>
      <PageHeader
        title="Looking glass"
        note="The routes that the exchange has received, and why it refused any."
        tools={picker}
      />
      {architecture ? (
        <>
          <Resolver key={`resolve ${architecture.name}`} architecture={architecture.name} />
          <Routes key={architecture.name} architecture={architecture.name} />
        </>
      ) : (
        <Empty title="No architecture is in use">
          Routes appear once a port is enabled for one.
        </Empty>
      )}
    </>
  );
}

function Routes({ architecture }: { architecture: string }): ReactNode {
  const [param, setParams] = useUrlParams();
  const { name, state } = states.find((known) => known.name === param('state')) ?? states[0];
  const [member, memberPicker] = useMemberFilter();
  const typed = param('start');
  const [startsWith, setStartsWith] = useState(typed.trim());
  useEffect(() => {
    const timer = setTimeout(() => setStartsWith(typed.trim()), debounceMs);
    return () => clearTimeout(timer);
  }, [typed]);
  const filter = { architecture, member, startsWith, state };
  return (
    <Card title="Routes">
      <div className="form">
        <TextField
          label="Starts with"
          value={typed}
          onChange={(start) => setParams({ start }, true)}
        />
        {memberPicker}
        <SegmentedControl
          label="State"
          value={name}
          options={states}
          onChange={(value) => setParams({ state: value })}
        />
      </div>
      <RoutePage key={JSON.stringify(filter)} filter={filter} />
    </Card>
  );
}

function RoutePage({ filter }: { filter: Filter }): ReactNode {
  const { pageToken, pagerFor } = usePageTokens('Routes');
  const query = useQuery({
    queryKey: ['routes', filter, pageToken],
    queryFn: () => call('LookingGlass', 'listGlassRoutes', { ...filter, pageSize, pageToken }),
    placeholderData: keepPreviousData,
  });
  const empty = <Empty title="No routes">The exchange holds none that pass these filters.</Empty>;
  return (
    <Loaded query={query}>
      {({ routes, nextPageToken }) => (
        <>
          <RouteTable label="Routes" routes={routes} empty={empty} />
          {pagerFor(nextPageToken)}
        </>
      )}
    </Loaded>
  );
}
