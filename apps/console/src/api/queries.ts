import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useSession } from '../session/session.js';
import { listAll } from './http.js';
import type { Member, Port } from './json.js';

/** For what changes only with a revision: it is read again when there is a new one. */
export function useByRevision<Data>(key: string, read: () => Promise<Data>): UseQueryResult<Data> {
  const { revision } = useSession().status;
  return useQuery({
    queryKey: [key, revision],
    queryFn: read,
    staleTime: Infinity,
    placeholderData: keepPreviousData,
  });
}

export function useMembers(): UseQueryResult<Member[]> {
  return useByRevision('members', () => listAll('Member', 'listMembers', (page) => page.members));
}

/** They are also read again when a port's link goes down or comes back. */
export function usePorts(): UseQueryResult<Port[]> {
  const troubled = useSession().status.ports.map(({ name, link }) => `${name} ${link}`);
  return useByRevision(`ports ${troubled.join()}`, () =>
    listAll('Member', 'listPorts', (page) => page.ports),
  );
}
