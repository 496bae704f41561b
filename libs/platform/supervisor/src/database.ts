import pRetry from 'p-retry';
import pg from 'pg';
import { messageOf } from '@fixp/util';
import { controlServices, databaseRole } from './access.js';

const invalidPassword = '28P01';
const cannotConnectNow = '57P03';
const maxWaitMs = 60_000;

export async function withDatabase<Result>(
  url: string,
  work: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  const client = await connect(url).catch((error: unknown) => {
    const where = URL.canParse(url) ? `at ${new URL(url).host}` : '(check DATABASE_URL)';
    throw new Error(`Cannot use PostgreSQL ${where}: ${messageOf(error)}`, { cause: error });
  });
  try {
    return await work(client);
  } finally {
    await client.end();
  }
}

async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: 30_000,
    // A backup's queries may take any time, so only a server that has vanished ends them.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  });
  // A broken connection also fails the query at hand, which is where it is reported.
  client.on('error', () => undefined);
  await client.connect();
  return client;
}

/**
 * Waits up to a minute for the server to answer, if only with a refusal. It may be starting, or a
 * cluster's network policies may not know of a new pod yet.
 */
export async function waitForDatabase(url: string, onWait: (cause: string) => void): Promise<void> {
  const ask = (): Promise<void> =>
    withDatabase(url, () => Promise.resolve()).catch((error: Error) => {
      if (!(error.cause instanceof pg.DatabaseError) || error.cause.code === cannotConnectNow) {
        throw error;
      }
    });
  await pRetry(ask, {
    retries: Infinity,
    minTimeout: 100,
    maxTimeout: 1000,
    maxRetryTime: maxWaitMs,
    onFailedAttempt({ error, attemptNumber }) {
      if (attemptNumber === 1) {
        onWait(messageOf(error));
      }
    },
  });
}

/** Gives the user of `url` the password that goes with `url`, if it still has the previous one. */
export async function changeOwnPassword(url: string, previous: string): Promise<void> {
  const isAccepted = (): Promise<boolean> =>
    withDatabase(url, () => Promise.resolve(true)).catch((error: unknown) => {
      if (isPasswordRefusal(error)) {
        return false;
      }
      throw error;
    });
  if (await isAccepted()) {
    return;
  }
  const { password = '' } = new pg.Client({ connectionString: url });
  const before = new URL(url);
  before.password = encodeURIComponent(previous);
  try {
    await withDatabase(before.href, (client) =>
      client.query(`ALTER ROLE SESSION_USER PASSWORD ${pg.escapeLiteral(password)}`),
    );
  } catch (error) {
    // Another run may have just made the change.
    if (!(await isAccepted())) {
      throw error;
    }
  }
}

/** Whether `withDatabase` failed for a wrong password. */
export function isPasswordRefusal(error: unknown): boolean {
  const cause = error instanceof Error && error.cause;
  return cause instanceof pg.DatabaseError && cause.code === invalidPassword;
}

/**
 * Gives each service a role that owns its schema and sees no other. It can be run again, as when a
 * password changes or a release adds a plane. The user in `url` needs CREATEROLE, and CREATE on
 * the database.
 */
export function provisionDatabase(
  url: string,
  passwordOf: (service: string) => string,
): Promise<void> {
  return withDatabase(url, async (client) => {
    await client.query("BEGIN; SELECT pg_advisory_xact_lock(hashtext('fixp roles'))");
    const { rows } = await client.query<{ rolname: string }>('SELECT rolname FROM pg_roles');
    for (const service of controlServices()) {
      const exists = rows.some(({ rolname }) => rolname === databaseRole(service));
      const role = pg.escapeIdentifier(databaseRole(service));
      const password = pg.escapeLiteral(passwordOf(service));
      // The grant lets an administrator who is no superuser back the schema up and restore it.
      await client.query(`
        ${exists ? 'ALTER' : 'CREATE'} ROLE ${role} LOGIN PASSWORD ${password};
        GRANT ${role} TO CURRENT_USER;
        CREATE SCHEMA IF NOT EXISTS ${pg.escapeIdentifier(service)} AUTHORIZATION ${role}`);
    }
    await client.query('COMMIT');
  });
}
