import type { UseQueryResult } from '@tanstack/react-query';
import { CircleAlert, Inbox, LoaderCircle } from 'lucide-react';
import type { PropsWithChildren, ReactNode } from 'react';

export function Loading({ what = 'Loading' }: { what?: string }): ReactNode {
  return (
    <div className="state" role="status" aria-busy>
      <LoaderCircle className="spinner" size={22} aria-hidden />
      <p>{what}…</p>
    </div>
  );
}

export function Empty({ title, children }: PropsWithChildren<{ title: string }>): ReactNode {
  return (
    <div className="state">
      <Inbox size={24} aria-hidden />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Failure({ query }: { query: UseQueryResult }): ReactNode {
  return (
    <div className="state failed" role="alert">
      <CircleAlert size={24} aria-hidden />
      <strong>That did not work</strong>
      <p>{query.error?.message}</p>
      <button onClick={() => void query.refetch()}>Try again</button>
    </div>
  );
}

interface LoadedProps<Data> {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}

export function Loaded<Data>({ query, children }: LoadedProps<Data>): ReactNode {
  if (query.isError) {
    return <Failure query={query} />;
  }
  return query.data === undefined ? <Loading /> : children(query.data);
}
