import { Relay, startServers } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Database, isDatabaseError } from '../index.js';

let servers;

beforeAll(async () => {
  servers = await startServers();
});
afterAll(() => servers.stop());

async function withRelayedDatabase(name, work) {
  const relay = await Relay.open(Number(new URL(servers.databaseUrl).port));
  const environment = { ...servers.environment, DATABASE_URL: relay.through(servers.databaseUrl) };
  const missed = [];
  const deadlines = { record: (peer, cause) => missed.push(`${peer}: ${cause}`) };
  const database = await Database.open({ name, environment, deadlines });
  try {
    await work(database, relay, missed);
  } finally {
    relay.close();
    await database.close();
  }
}

test.concurrent('a silent connection fails its query, and the idle ones and its locks go too', () =>
  withRelayedDatabase('silent', async (database, relay, missed) => {
    const { pool } = database;
    await Promise.all([1, 2, 3].map(() => pool.query('SELECT')));
    await pool.query('CREATE TABLE item (id int)');
    const failure = await database
      .transaction(async (client) => {
        await client.query('LOCK TABLE item');
        relay.strand();
        await client.query('SELECT');
      })
      .catch((error) => error);
    expect([isDatabaseError(failure), database.writeFailedAt > 0]).toEqual([true, true]);
    await Promise.all([1, 2, 3].map(() => pool.query('TABLE item')));
    expect(missed).toEqual([expect.stringMatching(/^postgresql: PostgreSQL has been silent/)]);
  }),
);

test.concurrent('a query that is merely long is left alone', () =>
  withRelayedDatabase('long', async ({ pool }, _, missed) => {
    await pool.query('SELECT pg_sleep(7.5)');
    expect(missed).toEqual([]);
  }),
);

test.concurrent('a commit whose answer is lost cannot land after the next read', () =>
  withRelayedDatabase('racing', async (database, relay) => {
    const { pool } = database;
    await pool.query(`
      CREATE TABLE item (id int);
      CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_sleep(100); RETURN NULL; END';
      CREATE CONSTRAINT TRIGGER slow AFTER INSERT ON item INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION slow()`);
    const committing = async () => {
      const query = `SELECT FROM pg_stat_activity
        WHERE application_name = 'fixp racing' AND query = 'COMMIT' AND state = 'active'`;
      return (await pool.query(query)).rowCount;
    };
    const writing = database.transaction((client) => client.query('INSERT INTO item VALUES (1)'));
    const outcome = writing.catch((error) => error);
    await waitFor('the commit to begin', committing);
    relay.dropClients();
    expect(isDatabaseError(await outcome)).toBe(true);
    const { rows } = await waitFor('a read', () => pool.query('TABLE item').catch(() => undefined));
    expect([rows, await committing()]).toEqual([[], 0]);
  }),
);
