import { status } from '@grpc/grpc-js';
import type { busV1 } from '@fixp/api';
import { nameBytes } from '@fixp/ndn/p4nf';
import { StatusError } from '@fixp/service-kit';
import { type Registration, Verdict } from '../routing/route.js';
import type { PortRoutes } from './port-routes.js';

/** The NPC encodes a listing between two packets, so it must be short. */
const maxListed = 1000;
/** NFD's numbers. It has none for NDVR, which is listed as routing software, like NLSR. */
const originOfSource = { registered: 0, ndvr: 128, static: 255, imported: 255 };

/** A port's accepted routes, other than imported ones, with one item for each origin. */
export function listAsNfd({ port, counts, index }: PortRoutes): busV1.NdnRegistration[] {
  requireFew(counts.of([Verdict.Accepted]) - counts.of([Verdict.Accepted], 'imported'));
  const accepted = index.all().filter(({ verdict }) => verdict === Verdict.Accepted);
  const listed = accepted.flatMap(({ prefix, source, face, registrations }) =>
    (registrations ?? [{ cost: 0 }]).map(({ origin, cost, expiresAt }: Registration) => ({
      face: { port: port.id, face },
      prefix: nameBytes(prefix),
      origin: origin ?? originOfSource[source],
      cost,
      lifetimeMs: expiresAt && Math.max(expiresAt - Date.now(), 0),
    })),
  );
  requireFew(listed.length);
  return listed;
}

function requireFew(count: number): void {
  if (count > maxListed) {
    const problem = `The port has more than ${maxListed} routes; use "fixp ndn routes"`;
    throw new StatusError(status.RESOURCE_EXHAUSTED, problem);
  }
}
