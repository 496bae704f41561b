// Finds the server's end of a connection by an advisory lock that the connection holds. A process
// id would not do: after a failover, or behind a pooler, it may have become another client's.
import pg from 'pg';

/** The key of that lock. */
export type Tag = number;

const askTimeoutMs = 10_000;

const holders = `
  SELECT pid FROM pg_locks
  WHERE locktype = 'advisory' AND objsubid = 1
    AND (classid::bigint << 32 | objid::bigint) = ANY ($1::bigint[])`;

/** `waiting` stands for a backend that will send nothing: it is idle, gone or out of reach. */
export async function askAbout(
  tag: Tag,
  config: pg.ClientConfig,
): Promise<'working' | 'locked' | 'waiting'> {
  const limits = { connectionTimeoutMillis: askTimeoutMs, query_timeout: askTimeoutMs };
  const client = new pg.Client({ ...config, ...limits }).on('error', () => undefined);
  try {
    await client.connect();
    const { rows } = await client.query<{ event: string | null }>(
      `SELECT wait_event_type AS event FROM pg_stat_activity WHERE pid IN (${holders})`,
      [[tag]],
    );
    if (rows.length === 0 || rows[0].event === 'Client') {
      return 'waiting';
    }
    return rows[0].event === 'Lock' ? 'locked' : 'working';
  } catch (error) {
    const tooManyConnections = error instanceof pg.DatabaseError && error.code === '53300';
    return tooManyConnections ? 'locked' : 'waiting';
  } finally {
    void client.end();
  }
}

/** Tells the backends to end. True if they all had. */
export async function endBackends(client: pg.ClientBase, tags: Tag[]): Promise<boolean> {
  const query = `SELECT pg_terminate_backend(pid) FROM (${holders}) AS holder`;
  return (await client.query(query, [tags])).rowCount === 0;
}
