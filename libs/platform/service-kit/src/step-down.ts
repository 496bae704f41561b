// A leader can keep its lease in NATS while it is cut off from what it works on. So it checks what
// it can reach, and if anything is missing, asks a standby to make the same check.
import { setTimeout as delay } from 'node:timers/promises';
import { busV1 } from '@fixp/api';
import { settlesWithin } from '@fixp/util';
import type { Bus } from './bus/bus.js';
import type { Call } from './bus/types.js';
import type { Database } from './database/database.js';

const checkIntervalMs = 4000;
const databaseTimeoutMs = 3000;
const standbyTimeoutMs = 10_000;
/** A peer that comes back between the leader's check and the standby's must change no leader. */
const roundsNeeded = 2;
const postgresql = 'PostgreSQL';

/** Names what this replica needs for leading and cannot reach. It answers within 3 s. */
export type Reach = () => Promise<string[]>;

function reachCall(service: string): Call<busV1.ReachRequest, busV1.ReachReply> {
  return { subject: `fixp.${service}.reach`, request: busV1.ReachRequest, reply: busV1.ReachReply };
}

/** Every leader needs its database, and some need `more`. */
export function reachOf(database: Database, more?: Reach): Reach {
  let query: Promise<unknown> | undefined;
  return async () => {
    query ??= database.pool.query('SELECT').finally(() => (query = undefined));
    const [answers, others = []] = await Promise.all([
      settlesWithin(query, databaseTimeoutMs).catch(() => false),
      more?.(),
    ]);
    return answers ? others : [postgresql, ...others];
  };
}

/** For a standby. Gives the function that ends the offer. */
export function offerToLead(bus: Bus, reach: Reach): () => void {
  return bus.serve(reachCall(bus.name), async () => ({ unreachable: await reach() }));
}

/** For a leader. Resolves to what it cannot reach once a standby reaches more, or to nothing on abort. */
export async function betterStandby(
  bus: Bus,
  reach: Reach,
  signal: AbortSignal,
): Promise<string[] | undefined> {
  let rounds = 0;
  while (await delay(checkIntervalMs, true, { signal, ref: false }).catch(() => false)) {
    const own = await reach();
    rounds = own.length > 0 && (await standbyMissesFewer(bus, own.length)) ? rounds + 1 : 0;
    if (rounds === roundsNeeded && !signal.aborted) {
      return own;
    }
  }
  return undefined;
}

function standbyMissesFewer(bus: Bus, count: number): Promise<boolean> {
  return bus.request(reachCall(bus.name), {}, { timeoutMs: standbyTimeoutMs }).then(
    // Without its database, a standby could not even take an epoch.
    ({ unreachable }) => unreachable.length < count && !unreachable.includes(postgresql),
    () => false,
  );
}
