import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { call } from '../api/http.js';
import { useByRevision } from '../api/queries.js';
import { ChangeTable } from '../changes/change-table.js';
import { Review } from '../changes/review.js';
import { useSession } from '../session/session.js';
import { hrefOf, useUrlParams } from '../ui/url.js';
import { formatCount, formatTime } from '../ui/format.js';
import { Badge } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table, usePageTokens } from '../ui/table.js';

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
  const [isReviewing, setReviewing] = useState(false);
  const tools = !isCurrent && !isReviewing && (
    <button onClick={() => setReviewing(true)}>Review a rollback to it</button>
  );
  return (
    <>
      {isReviewing && (
        <Review
          title={`What a rollback to revision ${number} would change`}
          proposal={{ rollbackTo: number }}
        />
      )}
      <Card title={`What revision ${number} changed`} tools={tools}>
        <Loaded query={query}>{(changes) => <ChangeTable changes={changes} />}</Loaded>
      </Card>
    </>
  );
}
