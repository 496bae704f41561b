import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { describeIf, hasProgram, runCli, spawnCli, temporaryFolder } from '@fixp/test-kit';

describeIf(hasProgram('openssl'), 'needs openssl')('fixp up', () => {
  test('gets ready with a certificate for a DNS name, and commands reach it', async () => {
    const folder = temporaryFolder();
    const request =
      'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 1 ' +
      '-subj /CN=ix.example -addext subjectAltName=DNS:ix.example';
    execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'pipe' });
    const [data, cert, key] = ['data', 'cert.pem', 'key.pem'].map((name) => join(folder, name));
    const up = spawnCli(['up', '--data', data], {
      env: { FIXP_TLS_CERT: cert, FIXP_TLS_KEY: key },
    });
    try {
      await up.printed(/^Ready/m);
      expect(await runCli(['status', '--data', data])).toMatchObject({ code: 0, stderr: '' });

      // As the chart's tools pod calls.
      const { server, token } = JSON.parse(readFileSync(join(data, 'connection.json'), 'utf8'));
      const env = { FIXP_SERVER: server, FIXP_TOKEN: token };
      expect((await runCli(['status'], { env })).stderr).toContain('--ca');
      const knowing = { ...env, FIXP_SERVER_CERT: cert };
      expect(await runCli(['status'], { env: knowing })).toMatchObject({ code: 0, stderr: '' });
    } finally {
      up.child.kill();
      await up.ended;
      rmSync(folder, { recursive: true });
    }
  });
});

test('the demo passes with TLS everywhere', async () => {
  expect(await runCli(['demo', '--once', '--tls'])).toMatchObject({ code: 0, stderr: '' });
}, 280_000);

test('certificates and the token join an older set on request, and are then kept', async () => {
  const secretsOf = async (env, ...flags) =>
    parseEnv((await runCli(['deploy', 'secrets', ...flags], { env })).stdout);
  const older = await secretsOf({ ATTACH_SECRET: 'kept', NATS_PASSWORD_FABRIC: 'kept' });
  const closed = await secretsOf(older, '--tls', '--metrics-token');
  expect(closed).toMatchObject(older);
  expect(Object.keys(closed).filter((name) => !(name in older))).toHaveLength(8);
  expect(await secretsOf(closed)).toEqual(closed);
  expect((await secretsOf({ ...closed, SWITCH_CA: '' }, '--tls')).FABRIC_KEY).not.toBe(
    closed.FABRIC_KEY,
  );
});
