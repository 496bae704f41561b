import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { type PropsWithChildren, type ReactNode, useMemo, useState } from 'react';
import { ApiError, call } from '../api/http.js';
import { TrafficProvider } from '../traffic/traffic-provider.js';
import { Failure, Loading } from '../ui/states.js';
import { useLiveStatus } from './live-status.js';
import { architecturesOf, SessionContext } from './session.js';
import { SignIn } from './sign-in.js';
import { useToken } from './token.js';

const transientCodes = ['UNAVAILABLE', 'RESOURCE_EXHAUSTED'];

/** Shows its children once a token is accepted. Nothing that one token read is kept for the next. */
export function SessionGate({ children }: PropsWithChildren): ReactNode {
  const { token, refusal } = useToken();
  return token ? <QueryScope key={token}>{children}</QueryScope> : <SignIn refusal={refusal} />;
}

function QueryScope({ children }: PropsWithChildren): ReactNode {
  const [client] = useState(newQueryClient);
  return (
    <QueryClientProvider client={client}>
      <SignedIn>{children}</SignedIn>
    </QueryClientProvider>
  );
}

function newQueryClient(): QueryClient {
  const retry = (failures: number, error: Error): boolean =>
    failures < 1 && error instanceof ApiError && transientCodes.includes(error.code);
  // An exchange on loopback answers even when the browser reports being offline.
  return new QueryClient({ defaultOptions: { queries: { retry, networkMode: 'always' } } });
}

function SignedIn({ children }: PropsWithChildren): ReactNode {
  const access = useQuery({
    queryKey: ['caller'],
    queryFn: () => call('Access', 'getCaller'),
    staleTime: Infinity,
  });
  const live = useLiveStatus();
  const [caller, status, connected] = [access.data?.token, live.data, !live.isError];
  const session = useMemo(
    () =>
      caller &&
      status && { caller, status, connected, architectures: architecturesOf(status, caller) },
    [caller, status, connected],
  );
  if (!session) {
    const failed = [access, live].find(({ isError }) => isError);
    return <main className="centred">{failed ? <Failure query={failed} /> : <Loading />}</main>;
  }
  return (
    <SessionContext value={session}>
      <TrafficProvider>{children}</TrafficProvider>
    </SessionContext>
  );
}
