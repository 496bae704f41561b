import { useQuery } from '@tanstack/react-query';
import type { FormEvent, ReactNode } from 'react';
import { Link } from 'wouter';
import { call } from '../../api/http.js';
import { hrefOf, useUrlParams, useDraft } from '../../ui/url.js';
import { MemberSelect, TextField } from '../../ui/inputs.js';
import { Card } from '../../ui/layout.js';
import { Loaded } from '../../ui/states.js';
import { RouteTable } from './route-table.js';

export function Resolver({ architecture }: { architecture: string }): ReactNode {
  const [param, setParams] = useUrlParams();
  const submitted = { to: param('to'), from: param('from') };
  const [draft, setDraft] = useDraft(submitted);
  const request = { architecture, destination: submitted.to, fromMember: submitted.from };
  const query = useQuery({
    queryKey: ['resolve', architecture, submitted],
    queryFn: () => call('LookingGlass', 'resolve', request),
    enabled: submitted.to !== '',
  });
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    if (draft.to === submitted.to && draft.from === submitted.from) {
      void query.refetch();
    } else {
      setParams(draft, true);
    }
  };
  return (
    <Card title="Where does it lead?">
      <form className="form" onSubmit={submit}>
        <TextField
          label="Destination"
          placeholder="A name, DAG, workspace or address"
          required
          value={draft.to}
          onChange={(to) => setDraft({ ...draft, to })}
        />
        <MemberSelect
          label="From"
          placeholder="Anyone"
          value={draft.from}
          onChange={(from) => setDraft({ ...draft, from })}
        />
        <button className="primary">Resolve</button>
      </form>
      {submitted.to && (
        <Loaded query={query}>
          {({ explanation, routes, samplePort }) => (
            <>
              <p className="answer" role="status">
                {explanation}{' '}
                {samplePort && (
                  <Link href={hrefOf('/trace', { ...submitted, architecture })}>Trace it</Link>
                )}
              </p>
              <RouteTable label="Matching routes" routes={routes} />
            </>
          )}
        </Loaded>
      )}
    </Card>
  );
}
