import { type ReactNode, useCallback } from 'react';
import { useLocation } from 'wouter';
import type { LinkStatus } from '../api/json.js';
import { usePorts } from '../api/queries.js';
import { useSession } from '../session/session.js';
import { TopologyMap } from '../topology/map.js';
import { loadByPort } from '../traffic/samples.js';
import { useLatestSample } from '../traffic/traffic-provider.js';
import { hrefOf, useUrlParams } from '../ui/url.js';
import { compareNames, formatBitRate, switchOf } from '../ui/format.js';
import { Select } from '../ui/inputs.js';
import { Badge, HealthBadge, linkLabel } from '../ui/labels.js';
import { Card, Details, PageHeader } from '../ui/layout.js';
import { Empty } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { PortTable } from './members/port-table.js';

export function TopologyPage(): ReactNode {
  const { status } = useSession();
  const [param] = useUrlParams();
  const [, navigate] = useLocation();
  const select = useCallback(
    (name: string) => navigate(hrefOf('/topology', { switch: name }), { replace: true }),
    [navigate],
  );
  const selected = status.switches.find(({ name }) => name === param('switch'));
  const links = status.links.filter(
    ({ first, second }) => !selected || [first, second].map(switchOf).includes(selected.name),
  );
  const ports = usePorts().data?.filter(({ name }) => switchOf(name) === selected?.name) ?? [];
  const picker = (
    <Select
      label="Switch"
      placeholder="All switches"
      value={selected?.name ?? ''}
      options={status.switches.toSorted((first, second) => compareNames(first.name, second.name))}
      onChange={select}
    />
  );
  return (
    <>
      <PageHeader
        title="Topology"
        note="Switches and links as the fabric sees them now."
        tools={picker}
      />
      <Card>
        <TopologyMap selected={selected?.name} onSelect={select} />
      </Card>
      {selected && (
        <Card title={selected.name} tools={<HealthBadge health={selected.health} />}>
          <Details
            values={{
              Kind: selected.outside ? 'Outside switch' : "FIXP's own switch",
              P4Runtime: selected.address,
              Problem: selected.problem,
              Drained: selected.drained ? 'Yes' : '',
            }}
          />
          {ports.length > 0 && <PortTable key={selected.name} ports={ports} withMembers />}
        </Card>
      )}
      <Card title={selected ? `Links of ${selected.name}` : 'Links'}>
        <LinkTable key={selected?.name} links={links} />
      </Card>
    </>
  );
}

function LinkTable({ links }: { links: LinkStatus[] }): ReactNode {
  const seesLoad = !useSession().caller.member;
  const sample = useLatestSample();
  const loads = loadByPort(sample);
  const loadOf = (port: string): string =>
    sample ? formatBitRate(loads.get(port)?.bitsOut ?? 0) : '–';
  const isUp = (link: LinkStatus): number => Number(linkLabel(link).tone === 'good');
  return (
    <Table
      label="Links"
      rows={links.toSorted((first, second) => isUp(first) - isUp(second))}
      pageSize={25}
      empty={<Empty title="No links" />}
      columns={[
        { title: 'From', style: 'code', cell: ({ first }) => first },
        { title: 'To', style: 'code', cell: ({ second }) => second },
        {
          title: 'State',
          cell: (link) => <Badge tone={linkLabel(link).tone}>{linkLabel(link).word}</Badge>,
        },
        links.some(({ problem }) => problem) && {
          title: 'Problem',
          cell: ({ problem }) => problem,
        },
        seesLoad && { title: 'Out', style: 'number', cell: ({ first }) => loadOf(first) },
        seesLoad && { title: 'Back', style: 'number', cell: ({ second }) => loadOf(second) },
      ]}
    />
  );
}
