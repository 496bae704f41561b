import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { call } from '../api/http.js';
import { useSession } from '../session/session.js';
import { MemberLink } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { useUrlParams } from '../ui/url.js';

const kindTitles: Record<string, string | undefined> = {
  name: 'Name',
  description: 'Description',
  asn: 'AS number',
  port: 'Port',
  mac: 'MAC',
  prefix: 'BGP prefix',
};

export function SearchPage(): ReactNode {
  const { status } = useSession();
  const text = useUrlParams()[0]('text');
  const query = useQuery({
    queryKey: ['search', text, status.revision],
    queryFn: () => call('Member', 'searchMembers', { text }),
  });
  const titleOf = (kind: string): string =>
    kindTitles[kind] ?? status.architectures.find(({ name }) => name === kind)?.title ?? kind;
  return (
    <>
      <PageHeader title="Search" note={<code>{text}</code>} />
      {query.data?.problems.map((problem) => (
        <p key={problem} role="alert" className="notice warn">
          {problem}
        </p>
      ))}
      <Card>
        <Loaded query={query}>
          {({ matches }) => (
            <Table
              key={text}
              label="Matches"
              rows={matches}
              empty={
                <Empty title="No member matches">
                  Try a name, AS number, port, MAC, address, prefix, NDN name or XID.
                </Empty>
              }
              columns={[
                { title: 'Member', cell: ({ member }) => <MemberLink name={member} /> },
                { title: 'Found by', cell: ({ kind }) => titleOf(kind) },
                {
                  title: 'Match',
                  style: 'code',
                  cell: ({ value }) => <span className="wraps">{value}</span>,
                },
                { title: 'Port', style: 'code', cell: ({ port }) => port },
              ]}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}
