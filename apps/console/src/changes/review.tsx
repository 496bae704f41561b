import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { call } from '../api/http.js';
import type { OwnChange, Plan } from '../api/json.js';
import { useSession } from '../session/session.js';
import { useWrite, waitSeconds, WriteNotice } from '../ui/form.js';
import { pluralise } from '../ui/format.js';
import { Checkbox } from '../ui/inputs.js';
import { Card } from '../ui/layout.js';
import { Loaded } from '../ui/states.js';
import { hrefOf } from '../ui/url.js';
import { ChangeTable } from './change-table.js';

/** A file to apply, or the revision to return to. */
export type Proposal = { file: string; fileName: string } | { rollbackTo: number };

/** Shows what a proposal would change, and lets an operator make exactly that change. */
export function Review({ title, proposal }: { title: string; proposal: Proposal }): ReactNode {
  const [overwriteOwnChanges, setOverwrite] = useState(false);
  const query = useQuery({
    queryKey: ['plan', proposal, overwriteOwnChanges],
    queryFn: () => call('Exchange', 'plan', { ...proposal, overwriteOwnChanges }),
    // The plan must not change under the reader's eyes.
    staleTime: Infinity,
    gcTime: 0,
  });
  const { kept = [], conflicts = [] } = query.data ?? {};
  return (
    <Card title={title}>
      <Loaded query={query}>
        {(plan) => (
          <>
            <ChangeTable label="Planned changes" changes={plan.changes} />
            <OwnChanges title="It contradicts these changes" list={plan.conflicts} />
            <OwnChanges title="It would undo these changes" list={plan.undone} />
            <OwnChanges title="These changes stay in force" list={plan.kept} />
            <div className="edit decision">
              {(overwriteOwnChanges || kept.length + conflicts.length > 0) && (
                <Checkbox
                  label="Undo what members and teams have changed themselves"
                  value={overwriteOwnChanges}
                  onChange={setOverwrite}
                />
              )}
              <Decision
                key={query.dataUpdatedAt}
                {...{ plan, proposal, overwriteOwnChanges }}
                onReviewAgain={() => void query.refetch()}
              />
            </div>
          </>
        )}
      </Loaded>
    </Card>
  );
}

function OwnChanges({ title, list }: { title: string; list: OwnChange[] }): ReactNode {
  const authors = [...new Set(list.map(({ author }) => author))].join(', ');
  return (
    list.length > 0 && (
      <>
        <p className="answer">
          <strong>{title}</strong>, by {authors}
        </p>
        <ChangeTable label={title} changes={list.flatMap(({ change }) => change ?? [])} />
      </>
    )
  );
}

interface DecisionProps {
  plan: Plan;
  proposal: Proposal;
  overwriteOwnChanges: boolean;
  onReviewAgain(): void;
}

function Decision({
  plan,
  proposal,
  overwriteOwnChanges,
  onReviewAgain,
}: DecisionProps): ReactNode {
  const { caller, status } = useSession();
  const [agreed, setAgreed] = useState(false);
  const options = { overwriteOwnChanges, expectedRevision: plan.revision, waitSeconds };
  const write = useWrite(() =>
    'file' in proposal
      ? call('Exchange', 'apply', { ...proposal, ...options })
      : call('Exchange', 'rollback', { revision: proposal.rollbackTo, ...options }),
  );
  const leaving = plan.changes
    .filter(({ path, afterJson }) => path[0] === 'members' && path.length === 2 && !afterJson)
    .map(({ path }) => path[1]);

  if (write.data) {
    const revision = `${write.data.revision}`;
    return (
      <>
        <p role="status" className="notice good">
          Done: the exchange is at{' '}
          <Link href={hrefOf('/history', { revision })}>revision {revision}</Link>.
        </p>
        <WriteNotice write={write} />
      </>
    );
  }
  if (status.revision > plan.revision && !write.isPending) {
    return (
      <div className="tools">
        <p role="alert" className="notice warn">
          The exchange has changed since this review.
        </p>
        <button onClick={onReviewAgain}>Review again</button>
      </div>
    );
  }
  if (caller.role !== 'ROLE_OPERATOR') {
    return <p className="muted">Only an operator can make this change.</p>;
  }
  const isReady = plan.conflicts.length === 0 && (agreed || leaving.length === 0);
  const canSend = isReady && !write.isPending;
  return (
    <>
      {leaving.length > 0 && (
        <Checkbox
          label={`Remove ${pluralise(leaving.length, 'member')}: ${leaving.join(', ')}`}
          value={agreed}
          onChange={setAgreed}
        />
      )}
      <WriteNotice write={write} />
      <div className="tools">
        <button
          className="primary"
          aria-disabled={!canSend}
          onClick={() => canSend && write.mutate()}
        >
          {'file' in proposal ? 'Apply' : 'Roll back'}
        </button>
      </div>
    </>
  );
}
