import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { status } from '@grpc/grpc-js';
import { FixpClient, findConnection } from '@fixp/client';
import { describeIf, hasProgram } from '@fixp/test-kit';
import { adminToken, ServiceHarness } from './service-harness.test-support.js';

const run = promisify(execFile);

describeIf(hasProgram('openssl'), 'needs openssl')('TLS', () => {
  let harness: ServiceHarness;
  const path = (name) => join(harness.servers.folder, name);
  const whoAmI = async ({ server }, options) => {
    const client = new FixpClient(findConnection({ server, token: adminToken, ...options }));
    return (await client.access.getCaller().finally(() => client.close())).token.name;
  };
  const pageStatus = ({ http }, options) =>
    new Promise((resolve, reject) => {
      const pem = Object.entries(options).map(([key, file]) => [key, readFileSync(file)]);
      const url = `https://localhost:${http.split(':')[1]}/api/none`;
      get(url, { ...Object.fromEntries(pem), family: 4, agent: false }, (response) =>
        resolve(response.resume().statusCode),
      ).on('error', reject);
    });
  const start = async (more) => {
    const replica = await harness.addReplica({
      FIXP_TLS_CERT: path('server.pem'),
      FIXP_TLS_KEY: path('server.key'),
      ...more,
    });
    return { ...replica, server: replica.server.replace('127.0.0.1', 'localhost') };
  };

  beforeAll(async () => {
    harness = await ServiceHarness.start();
    for (const name of ['server', 'client', 'stranger']) {
      await run('openssl', [
        ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1'.split(' '),
        ...['-subj', `/CN=${name}`, '-addext', 'subjectAltName=DNS:localhost'],
        ...['-keyout', path(`${name}.key`), '-out', path(`${name}.pem`)],
      ]);
    }
  });
  afterAll(() => harness.stop());

  test('a client must trust the server', async () => {
    const replica = await start({});
    expect(await whoAmI(replica, { ca: path('server.pem') })).toBe('admin');
    expect(await pageStatus(replica, { ca: path('server.pem') })).toBe(404);
    for (const options of [{}, { ca: path('stranger.pem') }]) {
      await expect(whoAmI(replica, options)).rejects.toMatchObject({ code: status.UNAVAILABLE });
    }
  });

  test('with mutual TLS the server must trust the client, on both ports', async () => {
    const replica = await start({ FIXP_TLS_CLIENT_CA: path('client.pem') });
    const ca = path('server.pem');
    const as = (name) => ({ ca, cert: path(`${name}.pem`), key: path(`${name}.key`) });
    expect(await whoAmI(replica, as('client'))).toBe('admin');
    expect(await pageStatus(replica, as('client'))).toBe(404);
    for (const options of [{ ca }, as('stranger')]) {
      await expect(whoAmI(replica, options)).rejects.toMatchObject({ code: status.UNAVAILABLE });
      await expect(pageStatus(replica, options)).rejects.toBeDefined();
    }
  });
});
