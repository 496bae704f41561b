import { execFileSync } from 'node:child_process';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { parseEnv } from 'node:util';
import { startExchange } from '@fixp/exchange-harness';
import { withDatabase } from '@fixp/supervisor';
import { exampleFile, freeAddress, runCli, spawnCli, startServers } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';

let servers;

beforeAll(async () => {
  servers = await startServers();
});
afterAll(() => servers.stop());

const sql = (url, text) => withDatabase(url, async (client) => (await client.query(text)).rows);

test('servers that are not there are named at once', async () => {
  const [address, data] = [await freeAddress(), `${servers.folder}/data`];
  const up = (env) => runCli(['up', '--data', data], { env: { ...servers.environment, ...env } });
  expect((await up({ NATS_URL: `nats://${address}` })).stderr).toContain('NATS at NATS_URL');
  const { stderr } = await up({ DATABASE_URL: `postgresql://me:hidden@${address}/fixp` });
  expect(stderr).toContain(`Cannot use PostgreSQL at ${address}`);
  expect(stderr).not.toContain('hidden');
});

test('provisioning waits for a server that refuses connections at first', async () => {
  const own = await startServers();
  const url = new URL(own.databaseUrl);
  const port = Number(url.port);
  url.host = await freeAddress();
  const secrets = parseEnv((await runCli(['deploy', 'secrets'])).stdout);
  const run = spawnCli(['deploy', 'database'], { env: { ...secrets, DATABASE_URL: url.href } });
  const relay = createServer((socket) => {
    pipeline(socket, connect(port, url.hostname), socket, () => undefined);
  });
  try {
    await run.printed(/ECONNREFUSED.*; still trying/);
    relay.listen(Number(url.port), url.hostname);
    expect(await run.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('in place') });
  } finally {
    run.child.kill();
    relay.close();
    await own.stop();
  }
});

test('an administrator who is no superuser can provision, run, back up and restore', async () => {
  await sql(servers.databaseUrl, "CREATE ROLE keeper LOGIN CREATEROLE PASSWORD 'keeper'");
  await sql(servers.databaseUrl, 'CREATE DATABASE managed OWNER keeper');
  const DATABASE_URL = `postgresql://keeper:keeper@${new URL(servers.databaseUrl).host}/managed`;
  const secrets = parseEnv((await runCli(['deploy', 'secrets'])).stdout);
  const env = { ...secrets, ...servers.environment, DATABASE_URL };
  expect(parseEnv((await runCli(['deploy', 'secrets'], { env })).stdout)).toEqual(secrets);
  for (const attempt of ['first', 'again']) {
    expect([attempt, await runCli(['deploy', 'database'], { env })]).toMatchObject([
      attempt,
      { code: 0 },
    ]);
  }

  const exchange = await startExchange(exampleFile('ip-xia.yaml'), { env });
  const started = exchange.supervisor.processes.map(({ name }) => name);
  await exchange.stop();
  expect(started.sort()).toEqual(['exchange', 'fabric', 'ip', 'switch', 'xia']);

  const fixp = (words, input) =>
    execFileSync(process.execPath, [packagePath('bin/fixp.js'), ...words], {
      env,
      input,
      stdio: 'pipe',
    });
  const revisions = await sql(DATABASE_URL, 'SELECT * FROM exchange."Revision"');
  const backup = fixp(['backup', '-']);
  await sql(DATABASE_URL, 'UPDATE exchange."Revision" SET summary = \'changed\'');
  fixp(['restore', '-', '--replace'], backup);
  const asService = DATABASE_URL.replace(
    'keeper:keeper',
    `fixp_exchange:${secrets.DATABASE_PASSWORD_EXCHANGE}`,
  );
  expect(await sql(asService, 'SELECT * FROM exchange."Revision"')).toEqual(revisions);
});

test("the administrator's password changes, given the previous one", async () => {
  const own = await startServers();
  try {
    const { host, password } = new URL(own.databaseUrl);
    const secrets = parseEnv((await runCli(['deploy', 'secrets'])).stdout);
    // As the chart gives them.
    const login = { DATABASE_URL: `postgresql://${host}/postgres`, PGUSER: 'postgres' };
    const provision = (more) =>
      runCli(['deploy', 'database'], { env: { ...secrets, ...login, ...more } });
    const odd = "n3w '%/@";
    for (const PREVIOUS_POSTGRES_PASSWORD of ['', 'wrong']) {
      expect(await provision({ PGPASSWORD: odd, PREVIOUS_POSTGRES_PASSWORD })).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('PREVIOUS_POSTGRES_PASSWORD'),
      });
    }
    // The chart's two Jobs may run at once.
    const change = { PGPASSWORD: odd, PREVIOUS_POSTGRES_PASSWORD: password };
    const both = await Promise.all([provision(change), provision(change)]);
    expect(both).toMatchObject([{ code: 0 }, { code: 0 }]);
    expect((await provision({ PGPASSWORD: password })).code).toBe(1);

    // As Compose gives them.
    const DATABASE_URL = `postgresql://postgres:third@${host}/postgres`;
    expect((await provision({ DATABASE_URL, PREVIOUS_POSTGRES_PASSWORD: odd })).code).toBe(0);
    expect(await sql(DATABASE_URL, 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
  } finally {
    await own.stop();
  }
});
