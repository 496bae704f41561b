import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { call } from '../api/http.js';
import type { Change } from '../api/json.js';
import { useByRevision } from '../api/queries.js';
import { useSession } from '../session/session.js';
import { hrefOf, useUrlParams } from '../ui/url.js';
import { formatCount, formatTime, truncate, withHexEthertypes } from '../ui/format.js';
import { Badge } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table, usePageTokens } from '../ui/table.js';

const maxValueLength = 600;

export function HistoryPage(): ReactNode {
  const { status } = useSession();
  const shown = Number(useUrlParams()[0]('revision')) || status.revision;
  const { pageToken, pagerFor } = usePageTokens('Revisions');
  const query = useByRevision(`revisions ${pageToken}`, () =>
    call('Exchange', 'listRevisions', { pageSize: 10, pageToken }),
  );
  return (
    <>
      <PageHeader title="History" note="Each change to the exchange makes a revision." />
      <Card>
        <Loaded query={query}>
          {({ revisions, nextPageToken }) => (
            <>
              <Table
                label="Revisions"
                rows={revisions}
                empty={
                  <Empty title="No revisions yet">
                    The first exchange file that is applied makes one.
                  </Empty>
                }
                columns={[
                  {
                    title: 'Revision',
                    cell: ({ number }) => (
                      <span className="tags">
                        <Link
                          href={hrefOf('/history', { revision: `${number}` })}
                          aria-current={number === shown}
                        >
                          Revision {number}
                        </Link>
                        {number === status.revision && <Badge tone="good">Current</Badge>}
                      </span>
                    ),
                  },
                  { title: 'Time', cell: ({ time }) => formatTime(time) },
                  { title: 'Author', cell: ({ author }) => author },
                  { title: 'Summary', style: 'prose', cell: ({ summary }) => summary },
                  {
                    title: 'Changes',
                    style: 'number',
                    cell: (row) => formatCount(row.changeCount),
                  },
                ]}
              />
              {pagerFor(nextPageToken)}
            </>
          )}
        </Loaded>
      </Card>
      {shown > 0 && <Changes key={shown} number={shown} isCurrent={shown === status.revision} />}
    </>
  );
}

function Changes({ number, isCurrent }: { number: number; isCurrent: boolean }): ReactNode {
  const query = useQuery({
    queryKey: ['revision', number],
    queryFn: async () => (await call('Exchange', 'getRevision', { number })).changes,
    staleTime: Infinity,
  });
  const note = !isCurrent && (
    <>
      To return to it, run <code>fixp rollback {number}</code>.
    </>
  );
  return (
    <Card title={`What revision ${number} changed`} note={note}>
      <Loaded query={query}>
        {(changes) => (
          <Table
            label="Changes"
            rows={changes}
            pageSize={20}
            empty={<Empty title="No changes" />}
            columns={[
              { title: 'Setting', style: 'code', cell: ({ path }) => path.join(' › ') },
              { title: 'Change', cell: (change) => <Difference change={change} /> },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}

function Difference({ change: { path, beforeJson, afterJson } }: { change: Change }): ReactNode {
  const show = (json: string): string =>
    truncate(
      JSON.stringify(withHexEthertypes(path.at(-1) ?? '', JSON.parse(json))),
      maxValueLength,
    );
  return (
    <>
      {beforeJson && <del>{show(beforeJson)}</del>}
      {afterJson && <ins>{show(afterJson)}</ins>}
    </>
  );
}
