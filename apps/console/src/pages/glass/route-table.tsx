import type { ReactNode } from 'react';
import type { GlassRoute } from '../../api/json.js';
import { Badge, MemberLink } from '../../ui/labels.js';
import { Table } from '../../ui/table.js';

const accepted = <Badge tone="good">Accepted</Badge>;
const refused = <Badge tone="bad">Refused</Badge>;

interface RouteTableProps {
  label: string;
  routes: GlassRoute[];
  empty?: ReactNode;
}

export function RouteTable({ label, routes, empty }: RouteTableProps): ReactNode {
  return (
    <Table
      label={label}
      rows={routes}
      empty={empty}
      columns={[
        {
          title: 'Destination',
          style: 'code',
          cell: ({ destination }) => <span className="wraps">{destination}</span>,
        },
        { title: 'Member', cell: ({ member }) => <MemberLink name={member} /> },
        { title: 'Port', style: 'code', cell: ({ port }) => port },
        { title: 'Origin', cell: ({ origin }) => origin },
        {
          title: 'State',
          cell: ({ state }) => (state === 'GLASS_ROUTE_STATE_REFUSED' ? refused : accepted),
        },
        {
          title: 'Note',
          style: 'prose',
          cell: ({ reason, detail }) =>
            reason ? <span className="reason">{reason}</span> : detail,
        },
      ]}
    />
  );
}
