import type { ReactNode } from 'react';
import type { Port } from '../../api/json.js';
import { type Direction, loadByPort } from '../../traffic/samples.js';
import { useLatestSample } from '../../traffic/traffic-provider.js';
import { formatBitRate } from '../../ui/format.js';
import { ArchitectureTags, HealthBadge, MemberLink, PortStateBadge } from '../../ui/labels.js';
import { Empty } from '../../ui/states.js';
import { Table } from '../../ui/table.js';

interface PortTableProps {
  ports: Port[];
  withMembers?: boolean;
}

export function PortTable({ ports, withMembers = false }: PortTableProps): ReactNode {
  const sample = useLatestSample();
  const loads = loadByPort(sample);
  const rate = (port: Port, direction: Direction): string =>
    sample ? formatBitRate(loads.get(port.name)?.[direction] ?? 0) : '–';
  return (
    <Table
      label="Ports"
      rows={ports}
      pageSize={25}
      empty={<Empty title="No ports" />}
      columns={[
        { title: 'Port', style: 'code', cell: ({ name }) => name },
        withMembers && { title: 'Member', cell: ({ member }) => <MemberLink name={member} /> },
        { title: 'State', cell: ({ state }) => <PortStateBadge state={state} /> },
        { title: 'Link', cell: ({ link }) => <HealthBadge health={link} /> },
        {
          title: 'Architectures',
          cell: (port) => <ArchitectureTags names={Object.keys(port.architectures)} />,
        },
        { title: 'MAC', style: 'code', cell: ({ mac }) => mac || 'any' },
        { title: 'In', style: 'number', cell: (port) => rate(port, 'bitsIn') },
        { title: 'Out', style: 'number', cell: (port) => rate(port, 'bitsOut') },
      ]}
    />
  );
}
